/*
 * {{banner}}{{socWarning}}
 *
 * Call downclock_boot() once, before any other call. Calls run one at a time, each to its end; only an
 * interrupt may come in between, while the mask is off. Where a call can fail, a result below 0 is a
 * negated errno, such as -DOWNCLOCK_EINVAL. The numbers of the names below may change in another build.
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
#define DOWNCLOCK_PSTATES {{pstates}} /* of domain 0 */
#define DOWNCLOCK_INTERVAL_US {{intervalUs}}
#define DOWNCLOCK_MAX_TASKS {{maxTasks}}
#define DOWNCLOCK_METRICS {{metrics}}

{{constants}}

/* Yours to supply: one line, without its newline. It may come from an interrupt handler. */
void downclock_port_log(bool is_error, const char *line);

/* Yours to supply, and it must not return: a bad index, a division by zero or a policy's assertion. */
void downclock_port_fatal(void);

{{declarations}}

#ifdef __cplusplus
}
#endif

#endif
