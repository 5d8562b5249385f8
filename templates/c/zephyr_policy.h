/*
 * {{banner}}
 * The interface between your application and the adapter, zephyr_policy.c.
 */
#ifndef DOWNCLOCK_ZEPHYR_POLICY_H
#define DOWNCLOCK_ZEPHYR_POLICY_H

#include <stdint.h>

#include "downclock.h"

#ifdef __cplusplus
extern "C" {
#endif

/* 1 if the adapter defines Zephyr's user tracing hooks, because the policy needs more than each interval's load. */
#define DOWNCLOCK_USES_TRACING_HOOKS {{usesEvents}}

#if DOWNCLOCK_METRICS > 0
/*
 * Publishes one of the DOWNCLOCK_METRIC_ values of downclock.h, from a kernel thread or an interrupt handler.
 * Returns -EINVAL, and keeps the old value, if the value is outside the metric's range.
 */
int downclock_zephyr_set_metric(int32_t metric, int32_t value);
#endif

/*
 * 1 if the board has thermal trips, or has a thermal model and a policy that reads the temperature.
 * The adapter then polls the sensor, and you must implement the two functions below.
 */
#define DOWNCLOCK_NEEDS_TEMPERATURE {{needsTemperature}}

/* Reads the die's temperature, and returns 0 or an errno. It runs on the system workqueue, and may block. */
int downclock_port_read_temperature(int32_t *millicelsius);

/* Called from the system workqueue at a critical trip. Turn the system off, for example with sys_poweroff(). */
void downclock_port_shut_down(void);

#ifdef __cplusplus
}
#endif

#endif
