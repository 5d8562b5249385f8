#ifndef DEMO_H
#define DEMO_H

#include <stdbool.h>
#include <stdint.h>

int main(void);

/* board.c */

/* Brings up the clocks, the timer and the UART's pins, as downclock_boot() expects them. */
void board_init(void);

/* console.c */

/* These two only fill a buffer, so an interrupt handler may call them. They drop what does not fit. */
void console_print(const char *text);
void console_print_number(uint32_t number);
/* Moves text from the buffer to the UART, without waiting. */
void console_poll(void);

/* scheduler.c */

/* The schedule repeats after this long. */
#define CYCLE_US 2000000u

/* A periodic task. In each cycle, its jobs are released from start_us until just before end_us. */
struct task {
	void (*run)(uint32_t argument);
	uint32_t argument;
	uint32_t period_us;
	uint32_t start_us;
	uint32_t end_us;

	/* The scheduler owns the rest. */
	uint32_t cycle_start;
	uint32_t next_release_us;
	uint32_t pending_jobs;
};

/* Call this with interrupts masked, after downclock_boot(). It does not return. */
void scheduler_run(struct task *table, int count);

void downclock_timer_handler(void);
void release_handler(void);
void work_handler(void);

/* residency.c */

/* Charges the time since the last call to the previous rate, and reads the new rate. */
void residency_update(void);
/* Prints the time at each rate since the last report. */
void residency_report(void);

#endif
