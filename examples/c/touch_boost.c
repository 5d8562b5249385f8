/*
 * Raises the clock for 80 ms after a touch, and prints what the notifiers report. Build the firmware with:
 *   downclock build generic --target c --with freq-qos --with notifiers -o firmware
 */
#include <inttypes.h>
#include <stdio.h>

#include "downclock.h"

#define BOOST_KHZ 1200000
#define BOOST_US 80000

/* Your RTOS supplies this. During the sleep, the RTOS handles timer interrupts and runs the firmware's pending work. */
void sleep_us(uint32_t microseconds);

static void on_floor(const struct downclock_qos_event *event, void *user_data)
{
	printf("%s: the floor is %" PRId32 " kHz\n", (const char *)user_data, event->value);
}

static void on_rate(const struct downclock_rate_event *event, void *user_data)
{
	if (event->phase == DOWNCLOCK_PHASE_AFTER && !event->error) {
		printf("%s: the clock is %" PRIu32 " kHz\n", (const char *)user_data, event->new_khz);
	}
}

int main(void)
{
	const enum downclock_qos_target_kind kind = DOWNCLOCK_QOS_TARGET_KIND_MIN_FREQUENCY;
	const int32_t domain = DOWNCLOCK_DOMAIN_OF_CPU0;

	if (downclock_boot() < 0) {
		return 1;
	}
	sleep_us(BOOST_US); /* The idle board slows down. */
	if (downclock_qos_add_notifier(kind, domain, on_floor, "touch") < 0 ||
	    downclock_cpu_freq_add_notifier(domain, on_rate, "touch") < 0) {
		return 1;
	}

	/* For the next touch, renew the request with downclock_qos_update(). */
	int32_t request = downclock_freq_qos_add(kind, domain, BOOST_KHZ, BOOST_US);

	sleep_us(2 * BOOST_US);
	return downclock_qos_remove(request) < 0;
}
