/*
 * {{banner}}
 * Stands in for the Zephyr kernel, and replays decisions.txt through the adapter. That file has these lines:
 *
 *   start TIME_US                                     The first line
 *   temperature MILLICELSIUS POLL_MS IS_CRITICAL      A reading that the WASM firmware was given
 *   metric INDEX VALUE                                A change of a custom metric
 *   tick TIME_US LOAD_PPM HAS_IDLED CURRENT CHOICE    A decision of a policy that needs only the load
 *   end                                               The last line
 *
 * hooks.c lists the lines for a policy that uses the tracing hooks.
 */
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zephyr/cpu_freq/policy.h>
#include <zephyr/kernel.h>

#include "check.h"
#include "zephyr_policy.h"

#define CYCLES_A_TICK 1000000

extern int (*const sys_init_boot_policy)(void);
extern int (*const sys_init_start_policy)(void);
extern int (*const sys_init_start_polling)(void);

struct pstate pstates[{{pstates}}];

uint64_t now_ns;
static k_thread_runtime_stats_t cycles[CONFIG_MP_MAX_NUM_CPUS];
static const struct pstate *applied;
static const struct k_spinlock *adapter_lock;

static struct k_work_delayable *scheduled;
static int32_t scheduled_ms;
static int32_t die_millicelsius;
static bool has_shut_down;

void k_panic(void)
{
	abort();
}

void printk(const char *format, ...)
{
	va_list values;

	if (DOWNCLOCK_USES_TRACING_HOOKS && adapter_lock != NULL && adapter_lock->depth > 0) {
		fprintf(stderr, "the adapter holds its lock in printk(), which may call a hook\n");
		exit(1);
	}
	va_start(values, format);
	vprintf(format, values);
	va_end(values);
}

k_spinlock_key_t k_spin_lock(struct k_spinlock *lock)
{
	if (lock->depth > 0) {
		fprintf(stderr, "the adapter takes a lock that it holds\n");
		exit(1);
	}
	adapter_lock = lock;
	return lock->depth++;
}

int k_work_schedule(struct k_work_delayable *work, int32_t delay_ms)
{
	scheduled = work;
	scheduled_ms = delay_ms;
	return 1;
}

int downclock_port_read_temperature(int32_t *millicelsius)
{
	*millicelsius = die_millicelsius;
	return die_millicelsius == INT32_MIN ? -1 : 0;
}

void downclock_port_shut_down(void)
{
	has_shut_down = true;
}

int64_t k_uptime_ticks(void)
{
	return (int64_t)now_ns;
}

int k_thread_runtime_stats_cpu_get(int cpu, k_thread_runtime_stats_t *stats)
{
	*stats = cycles[cpu];
	return 0;
}

/* The last CPU is the busiest. */
static void work(unsigned load_ppm, unsigned has_idled)
{
	for (int cpu = 0; cpu < arch_num_cpus(); cpu++) {
		cycles[cpu].execution_cycles += CYCLES_A_TICK;
		cycles[cpu].total_cycles += has_idled && cpu < arch_num_cpus() - 1 ? load_ppm / 2 : load_ppm;
	}
}

int cpu_freq_pstate_set(const struct pstate *state)
{
	applied = state;
	on_driver_call();
	return 0;
}

bool expect_pstate(unsigned line, int expected)
{
	int chosen = applied != NULL ? (int)(applied - pstates) : -1;

	if (chosen != expected) {
		fprintf(stderr, "check/decisions.txt:%u: the WASM chose p-state %d, and the C chose %d\n", line,
			expected, chosen);
	}
	return chosen == expected;
}

void run_cpu_freq_tick(void)
{
	cpu_freq_policy_reset();
	for (int cpu = 0; cpu < arch_num_cpus(); cpu++) {
		const struct pstate *state;

		if (cpu_freq_policy_select_pstate(&state) != 0 || cpu_freq_policy_pstate_set(state) == NULL) {
			applied = NULL;
		}
	}
}

static bool start(void)
{
	uint64_t now_us;

	if (scanf("start %" SCNu64, &now_us) != 1) {
		return false;
	}
	now_ns = now_us * 1000;
#if DOWNCLOCK_USES_TRACING_HOOKS
	if (sys_init_boot_policy() != 0) {
		return false;
	}
#endif
#if DOWNCLOCK_NEEDS_TEMPERATURE
	return sys_init_start_policy() == 0 && sys_init_start_polling() == 0;
#else
	return sys_init_start_policy() == 0;
#endif
}

/* The next three functions read the rest of their line, and return whether the adapter matched the WASM firmware. */

static bool check_tick(unsigned line)
{
	int64_t now_us;
	unsigned load_ppm, has_idled, current;
	int expected;

	if (scanf("%" SCNd64 " %u %u %u %d", &now_us, &load_ppm, &has_idled, &current, &expected) != 5 ||
	    current >= ARRAY_SIZE(pstates)) {
		fprintf(stderr, "check/decisions.txt:%u: this is not a tick\n", line);
		return false;
	}
	now_ns = (uint64_t)now_us * 1000;
	/* In the recorded run a limit, or a slow transition, may have overruled the last choice. */
	cpu_freq_policy_pstate_set(&pstates[current]);
	work(load_ppm, has_idled);
	run_cpu_freq_tick();
	return expect_pstate(line, expected);
}

static bool check_temperature(unsigned line)
{
	struct k_work_delayable *due = scheduled;
	int32_t poll_ms;
	int is_critical;

	if (scanf("%" SCNd32 " %" SCNd32 " %d", &die_millicelsius, &poll_ms, &is_critical) != 3 || due == NULL) {
		fprintf(stderr, "check/decisions.txt:%u: this is not a reading, or the adapter is not polling\n", line);
		return false;
	}
	scheduled = NULL;
	has_shut_down = false;
	due->handler(NULL);
	if (has_shut_down != (is_critical != 0)) {
		fprintf(stderr, "check/decisions.txt:%u: the adapter %s\n", line,
			has_shut_down ? "shut down below the critical trip" : "did not shut down at the critical trip");
		return false;
	}
	if (scheduled_ms != poll_ms) {
		fprintf(stderr, "check/decisions.txt:%u: the WASM polls after %" PRId32 " ms, and the C after %" PRId32 "\n",
			line, poll_ms, scheduled_ms);
	}
	return scheduled_ms == poll_ms;
}

#if DOWNCLOCK_METRICS > 0
static bool check_metric(unsigned line)
{
	int32_t metric, value;

	if (scanf("%" SCNd32 " %" SCNd32, &metric, &value) != 2 || downclock_zephyr_set_metric(metric, value) != 0) {
		fprintf(stderr, "check/decisions.txt:%u: this is not a metric and a value in its range\n", line);
		return false;
	}
	return true;
}
#endif

int main(void)
{
	unsigned ticks = 0;
	char word[16];

	if (!start()) {
		fprintf(stderr, "check/decisions.txt:1: the policy did not start\n");
		return 1;
	}
	for (unsigned line = 2;; line++) {
		bool has_word = scanf("%15s", word) == 1;

		if (has_word && strcmp(word, "tick") == 0) {
			if (!check_tick(line)) {
				return 1;
			}
			ticks++;
		} else if (has_word && strcmp(word, "temperature") == 0) {
			if (!check_temperature(line)) {
				return 1;
			}
#if DOWNCLOCK_METRICS > 0
		} else if (has_word && strcmp(word, "metric") == 0) {
			if (!check_metric(line)) {
				return 1;
			}
#endif
		} else if (has_word && strcmp(word, "pstate") == 0) {
			if (!check_pstate(line)) {
				return 1;
			}
			ticks++;
		} else if (has_word && strcmp(word, "end") == 0 && ticks > 0) {
			printf("the same as the WASM: %u choices\n", ticks);
			return 0;
		} else if (!has_word || !play_hook_event(line, word)) {
			fprintf(stderr, "check/decisions.txt:%u: the check cannot go on from this line\n", line);
			return 1;
		}
	}
}
