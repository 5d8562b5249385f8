/*
 * {{banner}}{{socWarning}}
 *
 * Call downclock_boot() once, before any other function. Make one call at a time, and let it finish. Only
 * an interrupt handler may make a call during another, while interrupts are unmasked. A function that can
 * fail returns a negative errno, such as -DOWNCLOCK_EINVAL. Use the constants below by name, because their
 * values may change in another build.
 *
 * P-states are numbered from 0, in this order:
{{tables}}
 */
#ifndef DOWNCLOCK_H
#define DOWNCLOCK_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define DOWNCLOCK_CPUS {{cpus}}
#define DOWNCLOCK_DOMAINS {{domains}}
#define DOWNCLOCK_PSTATES {{pstates}} /* The number of p-states in domain 0 */
#define DOWNCLOCK_INTERVAL_US {{intervalUs}}
#define DOWNCLOCK_MAX_TASKS {{maxTasks}}
#define DOWNCLOCK_METRICS {{metrics}}

{{constants}}

/* You implement this function. It logs one line, which has no newline. An interrupt handler may call it. */
void downclock_port_log(bool is_error, const char *line);

/* You implement this function, which must not return. A bad index, a division by zero or a failed assertion calls it. */
void downclock_port_fatal(void);

{{declarations}}

#ifdef __cplusplus
}
#endif

#endif
