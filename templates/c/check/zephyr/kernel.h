/*
 * {{banner}}
 * Stands in for the little of Zephyr that the adapter uses. check.c plays the kernel.
 */
#ifndef CHECK_KERNEL_H
#define CHECK_KERNEL_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define CONFIG_CPU_FREQ_INTERVAL_MS (({{intervalUs}} + 999) / 1000)
#define CONFIG_MP_MAX_NUM_CPUS {{domainCpus}}
#define CONFIG_SCHED_THREAD_USAGE_ALL 1

/* Where the recorded run started. */
#define DOWNCLOCK_BOOT_PSTATE {{bootPstate}}

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define BUILD_ASSERT _Static_assert
#define MIN(one, other) ((one) < (other) ? (one) : (other))
#define MAX(one, other) ((one) > (other) ? (one) : (other))
#define ARG_UNUSED(argument) (void)(argument)
#define SYS_INIT(function, level, priority) int (*const sys_init_##level)(void) = function

#define arch_num_cpus() CONFIG_MP_MAX_NUM_CPUS
#define k_panic abort
#define k_ticks_to_us_floor64(ticks) (ticks)
#define printk printf

struct k_spinlock {
	int depth;
};
typedef int k_spinlock_key_t;

#define k_spin_lock(lock) ((lock)->depth++)
#define k_spin_unlock(lock, key) ((lock)->depth = (key))

struct k_work;

struct k_work_delayable {
	void (*handler)(struct k_work *work);
};

#define K_WORK_DELAYABLE_DEFINE(name, function) struct k_work_delayable name = {function}
#define K_MSEC(ms) (ms)
#define K_NO_WAIT 0

int k_work_schedule(struct k_work_delayable *work, int32_t delay_ms);

typedef struct {
	uint64_t execution_cycles; /* idle or not */
	uint64_t total_cycles;     /* not idle */
} k_thread_runtime_stats_t;

int64_t k_uptime_ticks(void);
int k_thread_runtime_stats_cpu_get(int cpu, k_thread_runtime_stats_t *stats);

#endif
