/*
 * {{banner}}
 * Plays Zephyr's cpu_freq to the adapter, from decisions.txt. That starts with "start TIME_US", has a line
 * "tick TIME_US LOAD_PPM HAS_IDLED CURRENT CHOICE" for each decision of the WASM's, and ends with "end".
 */
#include <inttypes.h>
#include <string.h>
#include <zephyr/cpu_freq/policy.h>
#include <zephyr/kernel.h>

#define CYCLES_A_TICK 1000000

extern int (*const sys_init)(void);

struct pstate pstates[{{pstates}}];

static int64_t now_us;
static k_thread_runtime_stats_t cycles[CONFIG_MP_MAX_NUM_CPUS];
static const struct pstate *applied;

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

int main(void)
{
	unsigned ticks = 0, load_ppm, has_idled, current;
	int expected;
	char last[8] = "";

	if (scanf("start %" SCNd64, &now_us) != 1 || sys_init() != 0) {
		fprintf(stderr, "check/decisions.txt:1: the policy did not start\n");
		return 1;
	}
	while (scanf(" tick %" SCNd64 " %u %u %u %d", &now_us, &load_ppm, &has_idled, &current, &expected) == 5 &&
	       current < ARRAY_SIZE(pstates)) {
		/* In the recorded run a limit, or a slow transition, may have overruled the last choice. */
		cpu_freq_policy_pstate_set(&pstates[current]);
		work(load_ppm, has_idled);

		int chosen = tick();

		if (chosen != expected) {
			fprintf(stderr, "check/decisions.txt:%u: the WASM chose p-state %d, and the C chose %d\n",
				ticks + 2, expected, chosen);
			return 1;
		}
		ticks++;
	}
	if (ticks == 0 || scanf("%7s", last) != 1 || strcmp(last, "end") != 0) {
		fprintf(stderr, "check/decisions.txt:%u: expected a tick, or the end after one\n", ticks + 2);
		return 1;
	}
	printf("the same as the WASM: %u choices\n", ticks);
	return 0;
}
