/* Counts the time at each rate, as the clock's registers show it after each item of Downclock's work. */
#include "demo.h"
#include "port.h"
#include "rp2040.h"

struct residency {
	uint32_t khz;
	uint32_t us;
};

/* Fastest first. A failed transition can leave the crystal's rate, which need not be a p-state. */
static struct residency rates[DOWNCLOCK_PSTATES + 1];
static int rate_count;
static uint32_t current_khz;
static uint32_t since;
static uint32_t transitions;

static void add_time(uint32_t khz, uint32_t us)
{
	int at = 0;

	while (at < rate_count && rates[at].khz > khz) {
		at++;
	}
	if (at == rate_count || rates[at].khz != khz) {
		if (rate_count == DOWNCLOCK_PSTATES + 1) {
			return;
		}
		for (int later = rate_count++; later > at; later--) {
			rates[later].khz = rates[later - 1].khz;
			rates[later].us = rates[later - 1].us;
		}
		rates[at].khz = khz;
		rates[at].us = 0;
	}
	rates[at].us += us;
}

void residency_update(void)
{
	uint32_t now = TIMER_TIMERAWL;
	uint32_t khz = (uint32_t)downclock_cpu_freq_read_khz(0);

	if (current_khz != 0) {
		add_time(current_khz, now - since);
		transitions += khz != current_khz;
	}
	current_khz = khz;
	since = now;
}

void residency_report(void)
{
	bool was_masked = downclock_port_mask_interrupts(true);

	residency_update();
	for (int at = 0; at < rate_count; at++) {
		console_print_number(rates[at].khz / 1000);
		console_print(" MHz: ");
		console_print_number((rates[at].us + 500) / 1000);
		console_print(" ms\r\n");
		rates[at].us = 0;
	}
	console_print_number(transitions);
	console_print(" transitions\r\n\r\n");
	transitions = 0;
	downclock_port_mask_interrupts(was_masked);
}
