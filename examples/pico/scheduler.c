/*
 * A tiny scheduler that makes the calls that Downclock expects of an RTOS. It has three levels:
 *
 *   - the timer's interrupts, which run Downclock's timers and release jobs;
 *   - PendSV, which runs Downclock's workqueue, and so changes the clock;
 *   - the main loop, which runs each job to its end, and otherwise waits in WFI.
 */
#include "demo.h"
#include "port.h"
#include "rp2040.h"

#define CPU 0
/* Downclock uses alarms 0 and 1. Alarm n raises interrupt n. */
#define RELEASE_ALARM (1u << 2)
#define TIMER_IRQS 7u

static struct task *tasks;
static int task_count;
static uint32_t next_alarm;
static bool is_idle;

static bool has_passed(uint32_t time)
{
	return (int32_t)(TIMER_TIMERAWL - time) >= 0;
}

static uint32_t release_time(const struct task *task)
{
	return task->cycle_start + task->next_release_us;
}

static void schedule_work(void)
{
	if (downclock_is_work_pending()) {
		SCB_ICSR = ICSR_PENDSVSET;
	}
}

/*
 * Downclock must hear of a wake-up before any handler calls it. The handlers call this too, so that the order holds
 * even in an emulator that enters a handler straight from a masked WFI.
 */
static void leave_idle(void)
{
	if (is_idle) {
		is_idle = false;
		downclock_idle_exit(CPU);
	}
}

static void release_job(int id)
{
	struct task *task = &tasks[id];

	if (task->pending_jobs++ == 0) {
		downclock_task_wake(CPU, id);
	}
	task->next_release_us += task->period_us;
	if (task->next_release_us >= task->end_us) {
		task->cycle_start += CYCLE_US;
		task->next_release_us = task->start_us;
	}
}

/* An alarm fires only on an exact match, so this repeats if the time has passed before the alarm is set. */
static void release_due_jobs(void)
{
	do {
		next_alarm = TIMER_TIMERAWL + CYCLE_US;
		for (int id = 0; id < task_count; id++) {
			if (has_passed(release_time(&tasks[id]))) {
				release_job(id);
			}
			if ((int32_t)(release_time(&tasks[id]) - next_alarm) < 0) {
				next_alarm = release_time(&tasks[id]);
			}
		}
		TIMER_ALARM2 = next_alarm;
	} while (has_passed(next_alarm));
}

void release_handler(void)
{
	bool was_masked = downclock_port_mask_interrupts(true);

	leave_idle();
	TIMER_INTR = RELEASE_ALARM;
	release_due_jobs();
	schedule_work();
	downclock_port_mask_interrupts(was_masked);
}

void downclock_timer_handler(void)
{
	bool was_masked = downclock_port_mask_interrupts(true);

	leave_idle();
	downclock_interrupt(CPU);
	schedule_work();
	downclock_port_mask_interrupts(was_masked);
}

void work_handler(void)
{
	while (downclock_is_work_pending()) {
		downclock_run_pending_work(CPU);
		residency_update();
	}
}

/* The next two functions are entered and left with interrupts masked. */

static void run_job(int id)
{
	struct task *task = &tasks[id];

	downclock_port_mask_interrupts(false);
	task->run(task->argument);
	downclock_port_mask_interrupts(true);
	if (--task->pending_jobs == 0) {
		downclock_task_sleep(CPU, id);
	}
}

/* A masked interrupt still ends WFI, so none is missed between the check for jobs and the WFI. */
static void idle(void)
{
	int32_t idle_us = (int32_t)(next_alarm - TIMER_TIMERAWL);
	bool must_poll = downclock_idle_enter(CPU, idle_us > 0 ? (uint32_t)idle_us : 0);

	is_idle = true;
	if (!must_poll && !downclock_is_work_pending() && TIMER_INTS == 0) {
		__asm__ volatile("wfi" ::: "memory");
	}
	leave_idle();
}

void scheduler_run(struct task *table, int count)
{
	uint32_t now = TIMER_TIMERAWL;

	tasks = table;
	task_count = count;
	for (int id = 0; id < count; id++) {
		tasks[id].cycle_start = now;
		tasks[id].next_release_us = tasks[id].start_us;
		downclock_task_create(CPU, id, 0);
	}

	NVIC_IPR0 = 0;
	SCB_SHPR3 = SHPR3_PENDSV_LOWEST;
	SET_BITS(TIMER_INTE, RELEASE_ALARM);
	NVIC_ISER = TIMER_IRQS;
	release_due_jobs();

	for (;;) {
		int id = 0;

		/* Let pending interrupts and work run. */
		schedule_work();
		downclock_port_mask_interrupts(false);
		console_poll();
		downclock_port_mask_interrupts(true);

		while (id < count && tasks[id].pending_jobs == 0) {
			id++;
		}
		if (id < count) {
			run_job(id);
		} else {
			idle();
		}
	}
}
