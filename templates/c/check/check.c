/*
 * {{banner}}
 * Plays Zephyr's cpu_freq to the adapter, from decisions.txt. That starts with "start TIME_US", has a line
 * "tick TIME_US LOAD_PPM HAS_IDLED CURRENT CHOICE" for each decision of the WASM's, a line
 * "temperature MILLICELSIUS POLL_MS IS_CRITICAL" for each reading that the WASM was given, a line
 * "metric INDEX VALUE" for each change of a custom metric, and ends with "end".
 */
#include <inttypes.h>
#include <stdbool.h>
#include <string.h>
#include <zephyr/cpu_freq/policy.h>
#include <zephyr/kernel.h>

#include "downclock.h"
#include "zephyr_policy.h"

#define CYCLES_A_TICK 1000000

extern int (*const sys_init_POST_KERNEL)(void);
extern int (*const sys_init_APPLICATION)(void);

struct pstate pstates[{{pstates}}];

static int64_t now_us;
static k_thread_runtime_stats_t cycles[CONFIG_MP_MAX_NUM_CPUS];
static const struct pstate *applied;

static struct k_work_delayable *scheduled;
static int32_t scheduled_ms;
static int32_t die_millicelsius;
static bool has_shut_down;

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
	return now_us;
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
	return 0;
}

/* Returns the p-state that the driver is left in, or -1. */
static int tick(void)
{
	cpu_freq_policy_reset();
	for (int cpu = 0; cpu < arch_num_cpus(); cpu++) {
		const struct pstate *state;

		if (cpu_freq_policy_select_pstate(&state) != 0 || cpu_freq_policy_pstate_set(state) == NULL) {
			return -1;
		}
	}
	return (int)(applied - pstates);
}

static bool start(void)
{
	if (scanf("start %" SCNd64, &now_us) != 1 || sys_init_POST_KERNEL() != 0) {
		return false;
	}
#if DOWNCLOCK_NEEDS_TEMPERATURE
	return sys_init_APPLICATION() == 0;
#else
	return true;
#endif
}

/* The next three read the rest of their line, and return whether the adapter did what the WASM did. */

static bool check_tick(unsigned line)
{
	unsigned load_ppm, has_idled, current;
	int expected;

	if (scanf("%" SCNd64 " %u %u %u %d", &now_us, &load_ppm, &has_idled, &current, &expected) != 5 ||
	    current >= ARRAY_SIZE(pstates)) {
		fprintf(stderr, "check/decisions.txt:%u: this is not a tick\n", line);
		return false;
	}
	/* In the recorded run a limit, or a slow transition, may have overruled the last choice. */
	cpu_freq_policy_pstate_set(&pstates[current]);
	work(load_ppm, has_idled);

	int chosen = tick();

	if (chosen != expected) {
		fprintf(stderr, "check/decisions.txt:%u: the WASM chose p-state %d, and the C chose %d\n", line,
			expected, chosen);
	}
	return chosen == expected;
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

	if (scanf("%" SCNd32 " %" SCNd32, &metric, &value) != 2 || downclock_metric_set(metric, value) != 0) {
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
		} else if (has_word && strcmp(word, "end") == 0 && ticks > 0) {
			printf("the same as the WASM: %u choices\n", ticks);
			return 0;
		} else {
			fprintf(stderr, "check/decisions.txt:%u: expected a tick, a reading, or the end after a tick\n", line);
			return 1;
		}
	}
}
