/*
 * {{banner}}
 * Zephyr's three policy functions, for CPUs on one clock. Compile it and downclock.c in place of one of
 * Zephyr's policies. /performance-states must list domain 0's p-states in the order of downclock.h:
 * either all of them, or those that downclock port --format zephyr writes.
 * If the board has thermal trips, you also supply the two functions that zephyr_policy.h declares.
 */
#include <errno.h>
#include <zephyr/cpu_freq/cpu_freq.h>
#include <zephyr/cpu_freq/policy.h>
#include <zephyr/kernel.h>

#include "downclock.h"
#include "zephyr_policy.h"

#ifdef CONFIG_CPU_FREQ_PER_CPU_SCALING
#error "this adapter is for CPUs that share one clock"
#endif

/* Zephyr has one table for all its CPUs, and the other domains' CPUs would be run from the wrong one. */
#if DOWNCLOCK_DOMAINS > 1 && CONFIG_MP_MAX_NUM_CPUS > {{domainCpus}}
#error "this board has several frequency domains, and this adapter drives only the first: run Zephyr on its CPUs alone"
#endif

/* Without it Zephyr's counters are all 0, and so would every load be. */
#ifndef CONFIG_SCHED_THREAD_USAGE_ALL
#error "set CONFIG_THREAD_RUNTIME_STATS=y and CONFIG_SCHED_THREAD_USAGE_ALL=y"
#endif

/* Zephyr cannot tell which p-state the boot loader left. This is an index into the list in downclock.h. */
#ifndef DOWNCLOCK_BOOT_PSTATE
#define DOWNCLOCK_BOOT_PSTATE 0
#endif

#define DOMAIN 0
#define FULL_LOAD_PPM 1000000u

/* Zephyr's policies each define these two. */
const struct pstate *soc_pstates[] = {
	DT_FOREACH_CHILD_STATUS_OKAY_SEP(DT_PATH(performance_states), PSTATE_DT_GET, (,))
};
const size_t soc_pstates_count = ARRAY_SIZE(soc_pstates);

/* A shorter table lacks the p-states that the limits forbid, which the policy never chooses. */
#define TABLE_LENGTH ((int32_t)ARRAY_SIZE(soc_pstates))
#define FIRST_IN_TABLE (TABLE_LENGTH == DOWNCLOCK_PSTATES ? 0 : {{firstAllowed}})

BUILD_ASSERT(TABLE_LENGTH == DOWNCLOCK_PSTATES || TABLE_LENGTH == {{allowedCount}},
	     "/performance-states is not the policy's table");
BUILD_ASSERT(DOWNCLOCK_BOOT_PSTATE >= 0 && DOWNCLOCK_BOOT_PSTATE < DOWNCLOCK_PSTATES, "there is no such p-state");
BUILD_ASSERT(CONFIG_CPU_FREQ_INTERVAL_MS == (DOWNCLOCK_INTERVAL_US + 999) / 1000,
	     "CONFIG_CPU_FREQ_INTERVAL_MS is not the interval that the policy was built with");

static struct k_spinlock lock;
static k_thread_runtime_stats_t earlier[CONFIG_MP_MAX_NUM_CPUS];
static int32_t current = DOWNCLOCK_BOOT_PSTATE;
/* This tick's p-state, or an errno. */
static int32_t choice;
static bool has_started, has_chosen, has_applied;

static uint64_t uptime_us(void)
{
	return k_ticks_to_us_floor64((uint64_t)k_uptime_ticks());
}

/* The busiest CPU's since the last call. Zephyr's own figure is too coarse for some policies. */
static uint32_t take_load_ppm(bool *has_idled)
{
	uint64_t busiest = 0;

	*has_idled = false;
	for (unsigned int cpu = 0; cpu < arch_num_cpus(); cpu++) {
		k_thread_runtime_stats_t now;

		k_thread_runtime_stats_cpu_get((int)cpu, &now);
		uint64_t busy = now.total_cycles - earlier[cpu].total_cycles;
		uint64_t all = now.execution_cycles - earlier[cpu].execution_cycles;

		busiest = MAX(busiest, all > 0 ? busy * FULL_LOAD_PPM / all : 0);
		*has_idled = *has_idled || busy < all;
		earlier[cpu] = now;
	}
	return (uint32_t)MIN(busiest, FULL_LOAD_PPM);
}

void cpu_freq_policy_reset(void)
{
	k_spinlock_key_t key = k_spin_lock(&lock);

	has_chosen = false;
	k_spin_unlock(&lock, key);
}

/* The first CPU to ask in a tick has the policy choose for them all. */
int cpu_freq_policy_select_pstate(const struct pstate **pstate_out)
{
	if (pstate_out == NULL) {
		return -EINVAL;
	}
	/* Zephyr starts its timer whatever start_policy() has returned. */
	if (!has_started) {
		return -ENODEV;
	}
	k_spinlock_key_t key = k_spin_lock(&lock);

	if (!has_chosen || arch_num_cpus() == 1) {
		bool has_idled;
		uint32_t load_ppm = take_load_ppm(&has_idled);

		choice = downclock_policy_select(DOMAIN, uptime_us(), load_ppm, has_idled, current);
		has_chosen = true;
	}
	int32_t index = choice - FIRST_IN_TABLE;

	k_spin_unlock(&lock, key);
	if (index < 0 || index >= TABLE_LENGTH) {
		return -EINVAL;
	}
	*pstate_out = soc_pstates[index];
	return 0;
}

/* It need not be the policy's choice, as the thermal cap comes in between. */
const struct pstate *cpu_freq_policy_pstate_set(const struct pstate *state)
{
	int32_t index = 0;

	while (index < TABLE_LENGTH && soc_pstates[index] != state) {
		index++;
	}
	if (index == TABLE_LENGTH) {
		return NULL;
	}
	index += FIRST_IN_TABLE;
	k_spinlock_key_t key = k_spin_lock(&lock);

	if (!has_applied || index != current) {
		has_applied = cpu_freq_pstate_set(state) == 0;
		current = has_applied ? index : current;
	}
	state = has_applied ? state : NULL;
	k_spin_unlock(&lock, key);
	return state;
}

void downclock_port_log(bool is_error, const char *line)
{
	printk("downclock: %s: %s\n", is_error ? "error" : "warning", line);
}

void downclock_port_fatal(void)
{
	k_panic();
}

static int start_policy(void)
{
	int error = downclock_boot();
	bool has_idled;

	take_load_ppm(&has_idled);
	if (error == 0) {
		error = downclock_policy_start(DOMAIN, uptime_us(), current);
	}
	has_started = error == 0;
	return error;
}

/* Before the subsystem starts its timer. */
SYS_INIT(start_policy, POST_KERNEL, 0);

#if DOWNCLOCK_NEEDS_TEMPERATURE

/* One wrong reading must not shut the system down, so a critical one is repeated this many times. */
#define CRITICAL_CONFIRMATIONS 4

static void poll_temperature(struct k_work *work);
static K_WORK_DELAYABLE_DEFINE(temperature_work, poll_temperature);

/* Gives the trips one reading. Returns whether a critical trip is active, and sets the time to the next reading. */
static bool take_reading(int32_t *poll_ms)
{
	int32_t millicelsius;

	if (downclock_port_read_temperature(&millicelsius) != 0) {
		millicelsius = INT32_MIN;
	}
	k_spinlock_key_t key = k_spin_lock(&lock);

	downclock_policy_set_temperature(DOMAIN, millicelsius);
	*poll_ms = downclock_policy_temperature_poll_ms(DOMAIN);
	bool is_critical = downclock_policy_is_critical(DOMAIN);

	k_spin_unlock(&lock, key);
	return is_critical;
}

static void poll_temperature(struct k_work *work)
{
	int32_t poll_ms;
	bool is_critical = take_reading(&poll_ms);

	ARG_UNUSED(work);
	for (int count = 0; is_critical && count < CRITICAL_CONFIRMATIONS; count++) {
		is_critical = take_reading(&poll_ms);
	}
	if (is_critical) {
		downclock_port_shut_down();
	}
	k_work_schedule(&temperature_work, K_MSEC(poll_ms));
}

static int start_polling(void)
{
	if (!has_started) {
		return -ENODEV;
	}
	k_work_schedule(&temperature_work, K_NO_WAIT);
	return 0;
}

/* After the system workqueue and the sensor drivers have started. */
SYS_INIT(start_polling, APPLICATION, 0);

#endif
