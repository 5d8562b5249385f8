/*
 * {{banner}}
 * Stands in for the parts of Zephyr's kernel API that the adapter uses. check.c and hooks.c implement them.
 */
#ifndef CHECK_KERNEL_H
#define CHECK_KERNEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define CONFIG_CPU_FREQ_INTERVAL_MS ({{usesEvents}} ? 1000 : {{intervalUs}} / 1000)
#define CONFIG_MP_MAX_NUM_CPUS {{domainCpus}}
#define CONFIG_SCHED_THREAD_USAGE_ALL 1
#define CONFIG_SYS_CLOCK_TICKS_PER_SEC {{tickHz}}
#define CONFIG_TRACING_ISR 1
#define CONFIG_TRACING_THREAD 1
#define CONFIG_TRACING_USER 1

/* The p-state in which the recorded run started. */
#define DOWNCLOCK_BOOT_PSTATE {{bootPstate}}

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define BUILD_ASSERT _Static_assert
#define MIN(one, other) ((one) < (other) ? (one) : (other))
#define MAX(one, other) ((one) > (other) ? (one) : (other))
#define ARG_UNUSED(argument) (void)(argument)
#define SYS_INIT(function, level, priority) int (*const sys_init_##function)(void) = function

#define arch_num_cpus() CONFIG_MP_MAX_NUM_CPUS

void k_panic(void);
void printk(const char *format, ...);

/* Here a cycle and a tick both last 1 ns. */
#define k_cyc_to_ns_floor64(cycles) (cycles)
#define k_ns_to_ticks_ceil64(ns) (ns)
#define k_ns_to_ticks_floor64(ns) (ns)
#define k_ticks_to_ns_floor64(ticks) (ticks)
#define k_ticks_to_us_floor64(ticks) ((ticks) / 1000)

uint32_t k_cycle_get_32(void);

#define arch_irq_lock() 0u
#define arch_irq_unlock(key) (void)(key)

struct k_spinlock {
	int depth;
};
typedef int k_spinlock_key_t;

/* Taking a lock twice is fatal. */
k_spinlock_key_t k_spin_lock(struct k_spinlock *lock);
#define k_spin_unlock(lock, key) ((lock)->depth = (key))

struct k_work;

struct k_work_delayable {
	void (*handler)(struct k_work *work);
};

#define K_WORK_DELAYABLE_DEFINE(name, function) struct k_work_delayable name = {function}
#define K_MSEC(ms) (ms)
#define K_NO_WAIT 0

int k_work_schedule(struct k_work_delayable *work, int32_t delay_ms);

struct k_timer {
	void (*handler)(struct k_timer *timer);
};

#define K_TIMER_DEFINE(name, on_expiry, on_stop) struct k_timer name = {on_expiry}
#define K_TICKS(ticks) (ticks)

void k_timer_start(struct k_timer *timer, uint64_t ticks, uint64_t period);
void k_timer_stop(struct k_timer *timer);

#define K_IDLE_PRIO INT32_MAX
#define _THREAD_PENDING 2
#define _THREAD_SLEEPING 4
#define _THREAD_DEAD 8
#define _THREAD_SUSPENDED 16

struct k_thread {
	struct {
		int32_t prio;
		uint8_t thread_state;
	} base;
};

struct _cpu {
	unsigned int id;
};

struct _cpu *arch_curr_cpu(void);
struct k_thread *k_sched_current_thread_query(void);

typedef struct {
	uint64_t execution_cycles; /* idle or not */
	uint64_t total_cycles;     /* not idle */
} k_thread_runtime_stats_t;

int64_t k_uptime_ticks(void);
int k_thread_runtime_stats_cpu_get(int cpu, k_thread_runtime_stats_t *stats);

#endif
