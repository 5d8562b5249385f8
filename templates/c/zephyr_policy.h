/*
 * {{banner}}
 * What zephyr_policy.c needs from your application.
 */
#ifndef DOWNCLOCK_ZEPHYR_POLICY_H
#define DOWNCLOCK_ZEPHYR_POLICY_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * 1 if the board has thermal trips, or describes its heat for a policy that reads the temperature.
 * The adapter then polls the sensor, and does not link without the two functions below.
 */
#define DOWNCLOCK_NEEDS_TEMPERATURE {{needsTemperature}}

/* Reads the die's temperature, and returns 0 or an errno. It runs on the system workqueue, and may wait. */
int downclock_port_read_temperature(int32_t *millicelsius);

/* Called from the system workqueue at a critical trip. Turn the system off, for example with sys_poweroff(). */
void downclock_port_shut_down(void);

#ifdef __cplusplus
}
#endif

#endif
