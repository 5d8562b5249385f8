/* A load that rises and falls every 2 s, with a report of the time at each rate. tasks.yaml has the same load. */
#include "demo.h"
#include "downclock.h"

#define MS 1000u

/* Stands for real work. From RAM, each turn of the loop takes a Cortex-M0+ three cycles. */
static void spin(uint32_t cycles)
{
	__asm__ volatile(".syntax unified\n"
			 "1: subs %0, #3\n"
			 "bhi 1b"
			 : "+l"(cycles)
			 :
			 : "cc");
}

static void report(uint32_t unused)
{
	(void)unused;
	residency_report();
}

static struct task tasks[] = {
	{.run = spin, .argument = 40000, .period_us = 10 * MS, .start_us = 0, .end_us = CYCLE_US},
	{.run = spin, .argument = 150000, .period_us = 10 * MS, .start_us = 250 * MS, .end_us = 1750 * MS},
	{.run = spin, .argument = 250000, .period_us = 10 * MS, .start_us = 500 * MS, .end_us = 1500 * MS},
	{.run = spin, .argument = 450000, .period_us = 10 * MS, .start_us = 750 * MS, .end_us = 1250 * MS},
	{.run = spin, .argument = 600000, .period_us = 10 * MS, .start_us = 900 * MS, .end_us = 1100 * MS},
	/* This task has one job, at the end of each cycle. */
	{.run = report, .period_us = CYCLE_US, .start_us = CYCLE_US, .end_us = CYCLE_US},
};

int main(void)
{
	board_init();
	int error = downclock_boot();

	if (error != 0) {
		console_print("boot failed with errno ");
		console_print_number((uint32_t)-error);
		console_print("\r\n");
		return error;
	}
	console_print("Downclock on a Raspberry Pi Pico\r\n");
	residency_update();
	scheduler_run(tasks, sizeof tasks / sizeof tasks[0]);
	return 0;
}
