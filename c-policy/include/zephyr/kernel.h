/* The kernel calls that a policy can make from the timer's interrupt, on a system with one CPU. */

#pragma once

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <zephyr/devicetree.h>
#include <zephyr/init.h>
#include <zephyr/irq.h>
#include <zephyr/kernel_structs.h>
#include <zephyr/spinlock.h>
#include <zephyr/sys/__assert.h>
#include <zephyr/sys/atomic.h>
#include <zephyr/sys/printk.h>

#define arch_num_cpus() 1U
#define k_panic() downclock_assert_failed("k_panic()")
#define k_oops() downclock_assert_failed("k_oops()")

/* Threads */

#define K_PRIO_COOP(level) ((level) - CONFIG_NUM_COOP_PRIORITIES)
#define K_PRIO_PREEMPT(level) (level)
#define K_HIGHEST_THREAD_PRIO (-CONFIG_NUM_COOP_PRIORITIES)
#define K_LOWEST_THREAD_PRIO CONFIG_NUM_PREEMPT_PRIORITIES
#define K_IDLE_PRIO K_LOWEST_THREAD_PRIO
#define K_HIGHEST_APPLICATION_THREAD_PRIO K_HIGHEST_THREAD_PRIO
#define K_LOWEST_APPLICATION_THREAD_PRIO (K_LOWEST_THREAD_PRIO - 1)

typedef struct k_thread *k_tid_t;
typedef void (*k_thread_user_cb_t)(const struct k_thread *thread, void *user_data);

void k_thread_foreach(k_thread_user_cb_t callback, void *user_data);
void k_thread_foreach_unlocked(k_thread_user_cb_t callback, void *user_data);
int k_thread_priority_get(k_tid_t thread);
/* Returns NULL, as without CONFIG_THREAD_NAME. */
const char *k_thread_name_get(k_tid_t thread);

typedef struct k_thread_runtime_stats {
	/* These three fields count from the policy's start: all cycles, busy cycles and idle cycles. */
	uint64_t execution_cycles;
	uint64_t total_cycles;
	uint64_t idle_cycles;
} k_thread_runtime_stats_t;

int k_thread_runtime_stats_all_get(k_thread_runtime_stats_t *stats);
int k_thread_runtime_stats_cpu_get(int cpu, k_thread_runtime_stats_t *stats);

/* Time. The cycle counter runs at 1 MHz, whatever the p-state. */

#define MSEC_PER_SEC 1000U
#define USEC_PER_MSEC 1000U
#define USEC_PER_SEC 1000000U
#define NSEC_PER_USEC 1000U
#define NSEC_PER_MSEC 1000000U
#define NSEC_PER_SEC 1000000000U

uint64_t k_cycle_get_64(void);
int64_t k_uptime_delta(int64_t *reference_ms);

#define Z_CYCLES_PER_TICK (CONFIG_SYS_CLOCK_HW_CYCLES_PER_SEC / CONFIG_SYS_CLOCK_TICKS_PER_SEC)

#define sys_clock_hw_cycles_per_sec() CONFIG_SYS_CLOCK_HW_CYCLES_PER_SEC
#define k_cycle_get_32() ((uint32_t)k_cycle_get_64())
#define k_uptime_ticks() ((int64_t)(k_cycle_get_64() / Z_CYCLES_PER_TICK))
#define k_uptime_get() ((int64_t)k_cyc_to_ms_floor64(k_cycle_get_64()))
#define k_uptime_get_32() ((uint32_t)k_uptime_get())
#define k_uptime_seconds() ((uint32_t)(k_uptime_get() / MSEC_PER_SEC))

#define k_cyc_to_us_floor64(cycles) ((uint64_t)(cycles))
#define k_cyc_to_us_floor32(cycles) ((uint32_t)(cycles))
#define k_cyc_to_ms_floor64(cycles) ((uint64_t)(cycles) / USEC_PER_MSEC)
#define k_cyc_to_ms_floor32(cycles) ((uint32_t)k_cyc_to_ms_floor64(cycles))
#define k_ticks_to_us_floor64(ticks) ((uint64_t)(ticks) * Z_CYCLES_PER_TICK)
#define k_ticks_to_us_floor32(ticks) ((uint32_t)k_ticks_to_us_floor64(ticks))
#define k_ticks_to_ms_floor64(ticks) (k_ticks_to_us_floor64(ticks) / USEC_PER_MSEC)
#define k_ticks_to_ms_floor32(ticks) ((uint32_t)k_ticks_to_ms_floor64(ticks))

#define k_ms_to_ticks_floor64(ms) ((uint64_t)(ms) * USEC_PER_MSEC / Z_CYCLES_PER_TICK)
#define k_ms_to_ticks_floor32(ms) ((uint32_t)k_ms_to_ticks_floor64(ms))
#define k_us_to_ticks_floor64(us) ((uint64_t)(us) / Z_CYCLES_PER_TICK)
#define k_us_to_ticks_floor32(us) ((uint32_t)k_us_to_ticks_floor64(us))
#define k_ms_to_cyc_floor64(ms) ((uint64_t)(ms) * USEC_PER_MSEC)
#define k_ms_to_cyc_floor32(ms) ((uint32_t)k_ms_to_cyc_floor64(ms))
#define k_us_to_cyc_floor64(us) ((uint64_t)(us))
#define k_us_to_cyc_floor32(us) ((uint32_t)k_us_to_cyc_floor64(us))
#define k_ms_to_ticks_ceil64(ms) ((uint64_t)(ms) * USEC_PER_MSEC / Z_CYCLES_PER_TICK)
#define k_ms_to_ticks_ceil32(ms) ((uint32_t)k_ms_to_ticks_ceil64(ms))
#define k_us_to_ticks_ceil64(us) DIV_ROUND_UP((uint64_t)(us), Z_CYCLES_PER_TICK)
#define k_us_to_ticks_ceil32(us) ((uint32_t)k_us_to_ticks_ceil64(us))
#define k_ms_to_cyc_ceil64(ms) ((uint64_t)(ms) * USEC_PER_MSEC)
#define k_ms_to_cyc_ceil32(ms) ((uint32_t)k_ms_to_cyc_ceil64(ms))
#define k_us_to_cyc_ceil64(us) ((uint64_t)(us))
#define k_us_to_cyc_ceil32(us) ((uint32_t)k_us_to_cyc_ceil64(us))
