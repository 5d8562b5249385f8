/*
 * The part of Zephyr that a policy in C calls, and the tick that calls the policy. It is linked with each policy.
 * host/firmware/c-policy/instance.ts calls the exports, and supplies the imports.
 */

#define DOWNCLOCK_RUNTIME

#include "autoconf.h"
#include <stdarg.h>
#include <stdlib.h>
#include <zephyr/cpu_freq/cpu_freq.h>
#include <zephyr/cpu_freq/policy.h>
#include <zephyr/kernel.h>
#include <zephyr/logging/log.h>
#include <zephyr/random/random.h>
#include <zephyr/sys/cpu_load.h>

#define EXPORT(name) __attribute__((export_name(name)))
#define IMPORT(name) __attribute__((import_module("env"), import_name(name)))

/* Keep these in step with STOPS in host/firmware/c-policy/faults.ts. */
enum stop { ENDLESS_LOOP, STACK_OVERFLOW, BAD_POINTER, BAD_INDEX, BAD_DIVISION, BAD_SHIFT, FOREIGN_PSTATE };

IMPORT("stop") _Noreturn void host_stop(enum stop reason);
IMPORT("assertFailed") _Noreturn void host_assert_failed(const char *format, va_list arguments);
IMPORT("cover") void host_cover(uint32_t *guard);
IMPORT("log") void host_log(int level, const char *format, va_list arguments);

/* The linker generates this function, which calls the SYS_INIT functions. */
void __wasm_call_ctors(void);

#define MAX_PSTATES 256
#define MAX_THREADS 65536
#define STACK_MARGIN_BYTES 1024
#define PPM 1000000

struct pstate downclock_pstates[MAX_PSTATES];
/* The generated header defines this array. */
extern int downclock_options[];
int downclock_log_level;

static int pstate_count;
static int requested_index;
static uint64_t now_us;
static uint32_t random_state;
static int blocks_left;

/* Indexed by the task's id, so that a thread keeps its address. */
static struct k_thread threads[MAX_THREADS];
static uint16_t thread_ids[MAX_THREADS];
static int thread_count;
static const struct k_thread idle_thread = {.base.prio = K_IDLE_PRIO};

/* The busy time is `busy_us` and `busy_millionths` of a microsecond, so that a load comes back exactly as it was given. */
struct usage {
	uint64_t elapsed_us;
	uint64_t busy_us;
	uint64_t busy_millionths;
};

static struct usage since_start, since_metric_read, since_load_reset;

static void add_usage(struct usage *usage, uint32_t elapsed_us, uint32_t load_ppm)
{
	uint64_t millionths = usage->busy_millionths + (uint64_t)elapsed_us * load_ppm;

	usage->elapsed_us += elapsed_us;
	usage->busy_us += millionths / PPM;
	usage->busy_millionths = millionths % PPM;
}

/* The simulator's calls */

EXPORT("addState") void downclock_add_state(uint8_t load_threshold)
{
	downclock_pstates[pstate_count++].load_threshold = load_threshold;
}

EXPORT("setOption") void downclock_set_option(int index, int value)
{
	downclock_options[index] = value;
}

EXPORT("begin") void downclock_begin(double time_us, int max_blocks)
{
	now_us = time_us;
	blocks_left = max_blocks;
	thread_count = 0;
}

EXPORT("addThread") void downclock_add_thread(uint16_t id, int priority, bool is_runnable)
{
	threads[id].base.prio = CLAMP(priority, INT8_MIN, INT8_MAX);
	threads[id].base.thread_state = is_runnable ? _THREAD_QUEUED : _THREAD_SLEEPING;
	thread_ids[thread_count++] = id;
}

EXPORT("start") void downclock_start(int domain, int log_level)
{
	random_state = domain;
	downclock_log_level = log_level;
	__wasm_call_ctors();
}

/* Does what the timer of Zephyr 4.3 does. Returns the index of the p-state that the policy requested, or -1. */
EXPORT("tick") int downclock_tick(uint32_t elapsed_us, uint32_t load_ppm)
{
	const struct pstate *state = NULL;

	add_usage(&since_start, elapsed_us, load_ppm);
	add_usage(&since_metric_read, elapsed_us, load_ppm);
	add_usage(&since_load_reset, elapsed_us, load_ppm);
	requested_index = -1;

	cpu_freq_policy_reset();
	int error = cpu_freq_policy_select_pstate(&state);

	if (error) {
		LOG_ERR("cpu_freq_policy_select_pstate returned %d, so the p-state stays", error);
	} else {
		cpu_freq_policy_pstate_set(state);
	}
	return requested_index;
}

EXPORT("blocksLeft") int downclock_blocks_left(void)
{
	return blocks_left;
}

/* The checks that clang adds to the policy call these. */

/* Each basic block has a guard, and starts with a call to this function. */
void __sanitizer_cov_trace_pc_guard(uint32_t *guard)
{
	if (*guard == 0) {
		*guard = 1;
		host_cover(guard);
	}
	if (--blocks_left < 0) {
		host_stop(ENDLESS_LOOP);
	}
	/* The stack is at the start of the memory, and grows down. */
	if ((intptr_t)__builtin_frame_address(0) < STACK_MARGIN_BYTES) {
		host_stop(STACK_OVERFLOW);
	}
}

void __sanitizer_cov_trace_pc_guard_init(uint32_t *first, uint32_t *end)
{
}

void __ubsan_handle_type_mismatch_minimal_abort(void)
{
	host_stop(BAD_POINTER);
}

void __ubsan_handle_out_of_bounds_minimal_abort(void)
{
	host_stop(BAD_INDEX);
}

void __ubsan_handle_divrem_overflow_minimal_abort(void)
{
	host_stop(BAD_DIVISION);
}

void __ubsan_handle_shift_out_of_bounds_minimal_abort(void)
{
	host_stop(BAD_SHIFT);
}

/* cpu_freq and the load */

int cpu_freq_pstate_set(const struct pstate *state)
{
	for (int index = 0; index < pstate_count; index++) {
		if (state == &downclock_pstates[index]) {
			requested_index = index;
			return 0;
		}
	}
	host_stop(FOREIGN_PSTATE);
}

static int read_per_mille(struct usage *usage, bool reset)
{
	uint64_t busy_thousandths = usage->busy_us * 1000 + usage->busy_millionths / 1000;
	int per_mille = usage->elapsed_us > 0 ? busy_thousandths / usage->elapsed_us : 0;

	if (reset) {
		*usage = (struct usage){0};
	}
	return per_mille;
}

int cpu_load_metric_get(int cpu_id)
{
	return cpu_id == 0 ? read_per_mille(&since_metric_read, true) / 10 : -EINVAL;
}

int cpu_load_get_cpu(unsigned int cpu_id, bool reset)
{
	return cpu_id == 0 ? cpu_load_get(reset) : -EINVAL;
}

int cpu_load_get(bool reset)
{
	return read_per_mille(&since_load_reset, reset);
}

/* The kernel */

void k_thread_foreach(k_thread_user_cb_t callback, void *user_data)
{
	for (int index = 0; index < thread_count; index++) {
		callback(&threads[thread_ids[index]], user_data);
	}
	callback(&idle_thread, user_data);
}

void k_thread_foreach_unlocked(k_thread_user_cb_t callback, void *user_data)
{
	k_thread_foreach(callback, user_data);
}

int k_thread_priority_get(k_tid_t thread)
{
	if (thread == NULL) {
		host_stop(BAD_POINTER);
	}
	return thread->base.prio;
}

const char *k_thread_name_get(k_tid_t thread)
{
	return NULL;
}

int k_thread_runtime_stats_all_get(k_thread_runtime_stats_t *stats)
{
	if (stats == NULL) {
		return -EINVAL;
	}
	stats->execution_cycles = since_start.elapsed_us;
	stats->total_cycles = since_start.busy_us;
	stats->idle_cycles = since_start.elapsed_us - since_start.busy_us;
	return 0;
}

int k_thread_runtime_stats_cpu_get(int cpu, k_thread_runtime_stats_t *stats)
{
	__ASSERT(cpu == 0, "there is no CPU %d", cpu);
	return k_thread_runtime_stats_all_get(stats);
}

uint64_t k_cycle_get_64(void)
{
	return now_us;
}

int64_t k_uptime_delta(int64_t *reference_ms)
{
	int64_t delta_ms = k_uptime_get() - *reference_ms;

	*reference_ms += delta_ms;
	return delta_ms;
}

unsigned int irq_lock(void)
{
	return 0;
}

void irq_unlock(unsigned int key)
{
}

k_spinlock_key_t k_spin_lock(struct k_spinlock *lock)
{
	__ASSERT(!lock->is_locked, "the spinlock is held already");
	lock->is_locked = true;
	return (k_spinlock_key_t){0};
}

void k_spin_unlock(struct k_spinlock *lock, k_spinlock_key_t key)
{
	__ASSERT(lock->is_locked, "the spinlock is not held");
	lock->is_locked = false;
}

/* A counter, passed through a hash in which each input bit affects every output bit. */
uint32_t sys_rand32_get(void)
{
	uint32_t value = random_state += 0x9e3779b9;

	value = (value ^ (value >> 16)) * 0x85ebca6b;
	value = (value ^ (value >> 13)) * 0xc2b2ae35;
	return value ^ (value >> 16);
}

/* Logging */

void downclock_log(int level, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	host_log(level, format, arguments);
	va_end(arguments);
}

void printk(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	if (downclock_log_level >= LOG_LEVEL_INF) {
		host_log(LOG_LEVEL_INF, format, arguments);
	}
	va_end(arguments);
}

void downclock_assert_failed(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	host_assert_failed(format, arguments);
}

/* The C library. These are weak, so that a policy may have its own. */

__weak void *memset(void *destination, int value, size_t count)
{
	for (size_t index = 0; index < count; index++) {
		((char *)destination)[index] = value;
	}
	return destination;
}

__weak void *memmove(void *destination, const void *source, size_t count)
{
	for (size_t step = 0; step < count; step++) {
		size_t index = destination < source ? step : count - 1 - step;

		((char *)destination)[index] = ((const char *)source)[index];
	}
	return destination;
}

__weak void *memcpy(void *destination, const void *source, size_t count)
{
	return memmove(destination, source, count);
}

__weak int memcmp(const void *left, const void *right, size_t count)
{
	for (size_t index = 0; index < count; index++) {
		int difference = ((const unsigned char *)left)[index] - ((const unsigned char *)right)[index];

		if (difference != 0) {
			return difference;
		}
	}
	return 0;
}

__weak size_t strlen(const char *text)
{
	size_t length = 0;

	while (text[length] != '\0') {
		length++;
	}
	return length;
}

__weak int strcmp(const char *left, const char *right)
{
	return memcmp(left, right, strlen(left) + 1);
}

__weak int abs(int value)
{
	return value < 0 ? -value : value;
}

__weak long labs(long value)
{
	return value < 0 ? -value : value;
}

__weak long long llabs(long long value)
{
	return value < 0 ? -value : value;
}
