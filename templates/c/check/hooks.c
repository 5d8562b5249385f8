/*
 * {{banner}}
 * Stands in for Zephyr's scheduler and timers, and calls the adapter's tracing hooks. It reads these lines of
 * decisions.txt:
 *
 *   time NS                     Time passes, and the adapter's timer must not expire
 *   timer NS                    The adapter's timer must expire at this time
 *   create THREAD PRIORITY      Also "priority THREAD PRIORITY", "suspend THREAD" and "abort THREAD"
 *   ready CPU THREAD            An interrupt on that CPU wakes the thread
 *   block CPU THREAD            The thread is switched in, and blocks
 *   idle CPU                    The idle thread is switched in
 *   pstate INDEX                The driver must now be in this p-state
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zephyr/kernel.h>
#include <zephyr/tracing/tracing.h>

#include "check.h"
#include "zephyr_policy.h"

#if DOWNCLOCK_USES_TRACING_HOOKS

#define NEVER UINT64_MAX
#define CPU_FREQ_INTERVAL_NS (CONFIG_CPU_FREQ_INTERVAL_MS * UINT64_C(1000000))
#define MAX_THREADS 65536

static struct k_thread threads[MAX_THREADS];
static struct k_thread idle_thread = {.base.prio = K_IDLE_PRIO};
static struct k_thread *running = &idle_thread;
static struct _cpu cpu;
static bool is_in_interrupt;

static struct k_timer *timer;
static uint64_t timer_ns = NEVER;

/* Like Zephyr, the check has empty versions of the hooks that the adapter may leave out. */
#define OPTIONAL_HOOK(name, ...) __attribute__((weak)) void name(__VA_ARGS__) {}
#define UNUSED __attribute__((unused))

OPTIONAL_HOOK(sys_trace_thread_create_user, UNUSED struct k_thread *thread)
OPTIONAL_HOOK(sys_trace_thread_priority_set_user, UNUSED struct k_thread *thread, UNUSED int priority)
OPTIONAL_HOOK(sys_trace_thread_suspend_user, UNUSED struct k_thread *thread)
OPTIONAL_HOOK(sys_trace_thread_switched_out_user, void)
OPTIONAL_HOOK(thread_abort_hook, UNUSED struct k_thread *thread)

uint32_t k_cycle_get_32(void)
{
	return (uint32_t)now_ns;
}

struct _cpu *arch_curr_cpu(void)
{
	return &cpu;
}

struct k_thread *k_sched_current_thread_query(void)
{
	return running;
}

void k_timer_start(struct k_timer *started, uint64_t ticks, UNUSED uint64_t period)
{
	timer = started;
	timer_ns = now_ns + ticks;
}

void k_timer_stop(UNUSED struct k_timer *stopped)
{
	timer_ns = NEVER;
}

void on_driver_call(void)
{
	if (!is_in_interrupt) {
		fprintf(stderr, "the adapter calls the p-state driver outside an interrupt handler\n");
		exit(1);
	}
}

static void end_interrupt(void)
{
	is_in_interrupt = true;
	sys_trace_isr_exit_user();
	is_in_interrupt = false;
}

static void run_timer_if_due(void)
{
	if (timer_ns <= now_ns) {
		cpu.id = 0;
		timer_ns = NEVER;
		is_in_interrupt = true;
		timer->handler(timer);
		end_interrupt();
	}
}

/* Advances the time. Zephyr's cpu_freq timer keeps running during that time. */
static bool advance(unsigned line, bool is_timer_expected)
{
	uint64_t until_ns;

	if (scanf("%" SCNu64, &until_ns) != 1) {
		return false;
	}
	if (is_timer_expected ? timer_ns != until_ns : timer_ns <= until_ns) {
		fprintf(stderr, "check/decisions.txt:%u: the adapter's timer is set to %" PRIu64 "\n", line, timer_ns);
		return false;
	}
	while ((now_ns = (now_ns / CPU_FREQ_INTERVAL_NS + 1) * CPU_FREQ_INTERVAL_NS) < until_ns + !is_timer_expected) {
		is_in_interrupt = true;
		run_cpu_freq_tick();
		end_interrupt();
	}
	now_ns = until_ns;
	return true;
}

static bool read_cpu(void)
{
	return scanf("%u", &cpu.id) == 1 && cpu.id < CONFIG_MP_MAX_NUM_CPUS;
}

static struct k_thread *read_thread(void)
{
	unsigned index;

	return scanf("%u", &index) == 1 && index < MAX_THREADS ? &threads[index] : NULL;
}

static void switch_to(struct k_thread *thread)
{
	running = thread;
	sys_trace_thread_switched_in_user();
}

static bool play_thread_event(const char *word, struct k_thread *thread)
{
	if (strcmp(word, "ready") == 0) {
		thread->base.thread_state = 0;
		sys_trace_thread_sched_ready_user(thread);
		end_interrupt();
	} else if (strcmp(word, "block") == 0) {
		switch_to(thread);
		thread->base.thread_state = _THREAD_SLEEPING;
		sys_trace_thread_switched_out_user();
	} else if (strcmp(word, "suspend") == 0) {
		sys_trace_thread_suspend_user(thread);
	} else if (strcmp(word, "abort") == 0) {
		thread_abort_hook(thread);
	} else if (strcmp(word, "create") == 0 && scanf("%" SCNd32, &thread->base.prio) == 1) {
		sys_trace_thread_create_user(thread);
	} else if (strcmp(word, "priority") == 0 && scanf("%" SCNd32, &thread->base.prio) == 1) {
		sys_trace_thread_priority_set_user(thread, thread->base.prio);
	} else {
		return false;
	}
	return true;
}

bool play_hook_event(unsigned line, const char *word)
{
	if (strcmp(word, "time") == 0 || strcmp(word, "timer") == 0) {
		return advance(line, strcmp(word, "timer") == 0);
	}
	bool is_idle = strcmp(word, "idle") == 0;

	if ((is_idle || strcmp(word, "ready") == 0 || strcmp(word, "block") == 0) && !read_cpu()) {
		return false;
	}
	if (is_idle) {
		switch_to(&idle_thread);
		sys_trace_idle_user();
		return true;
	}
	struct k_thread *thread = read_thread();

	return thread != NULL && play_thread_event(word, thread);
}

bool check_pstate(unsigned line)
{
	int expected;

	/* A thread that blocks is followed by a context switch, which the recording leaves out. Any interrupt will do. */
	run_timer_if_due();
	end_interrupt();
	run_timer_if_due();
	return scanf("%d", &expected) == 1 && expect_pstate(line, expected);
}

#else /* The adapter has no hooks. */

void on_driver_call(void)
{
}

bool play_hook_event(unsigned line, const char *word)
{
	ARG_UNUSED(line);
	ARG_UNUSED(word);
	return false;
}

bool check_pstate(unsigned line)
{
	ARG_UNUSED(line);
	return false;
}

#endif
