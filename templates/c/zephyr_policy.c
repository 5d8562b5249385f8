/*
 * {{banner}}
 * This adapter runs the policy in downclock.c as Zephyr's cpu_freq policy, for CPUs that share one clock.
 * A policy that needs only the load runs on Zephyr's cpu_freq timer. Any other policy gets thread events from the
 * user tracing hooks, and has its own timer.
 *
 * /performance-states must list domain 0's p-states in the order that downclock.h gives. It must have either all of
 * them, or those that downclock port --format zephyr writes.
 *
 * If DOWNCLOCK_NEEDS_TEMPERATURE is 1, you also implement the two thermal functions that zephyr_policy.h declares.
 */
#include <errno.h>
#include <zephyr/cpu_freq/cpu_freq.h>
#include <zephyr/cpu_freq/policy.h>
#include <zephyr/kernel.h>
#include <zephyr/tracing/tracing.h>

#include "downclock.h"
#include "zephyr_policy.h"

#ifdef CONFIG_CPU_FREQ_PER_CPU_SCALING
#error "this adapter is for CPUs that share one clock"
#endif

/* Zephyr has one table for all its CPUs, so the CPUs of the other domains would use the wrong table. */
#if DOWNCLOCK_DOMAINS > 1 && CONFIG_MP_MAX_NUM_CPUS > {{domainCpus}}
#error "this board has several frequency domains, and this adapter drives only the first: run Zephyr on its CPUs alone"
#endif

/* Zephyr cannot tell which p-state the boot loader left. This is an index into the list in downclock.h. */
#if defined(CONFIG_DOWNCLOCK_BOOT_PSTATE)
#define DOWNCLOCK_BOOT_PSTATE CONFIG_DOWNCLOCK_BOOT_PSTATE
#elif !defined(DOWNCLOCK_BOOT_PSTATE)
#define DOWNCLOCK_BOOT_PSTATE 0
#endif

#define DOMAIN 0

/* Every cpu_freq policy in Zephyr defines these two symbols. */
const struct pstate *soc_pstates[] = {
	DT_FOREACH_CHILD_STATUS_OKAY_SEP(DT_PATH(performance_states), PSTATE_DT_GET, (,))
};
const size_t soc_pstates_count = ARRAY_SIZE(soc_pstates);

/* Zephyr's table may omit the p-states that the frequency limits forbid. The policy never chooses them. */
#define TABLE_LENGTH ((int32_t)ARRAY_SIZE(soc_pstates))
#define FIRST_IN_TABLE (TABLE_LENGTH == DOWNCLOCK_PSTATES ? 0 : {{firstAllowed}})

BUILD_ASSERT(TABLE_LENGTH == DOWNCLOCK_PSTATES || TABLE_LENGTH == {{allowedCount}},
	     "/performance-states is not the policy's table");
BUILD_ASSERT(DOWNCLOCK_BOOT_PSTATE >= 0 && DOWNCLOCK_BOOT_PSTATE < DOWNCLOCK_PSTATES, "there is no such p-state");

/* This lock guards every call into downclock.c. */
static struct k_spinlock lock;
static int32_t current = DOWNCLOCK_BOOT_PSTATE;
static bool has_started, has_applied;

static void print_line(bool is_error, const char *line)
{
	printk("downclock: %s: %s\n", is_error ? "error" : "warning", line);
}

void downclock_port_fatal(void)
{
	k_panic();
}

/* Returns NULL if Zephyr's table lacks that p-state, or if `index` is an errno. */
static const struct pstate *pstate_at(int32_t index)
{
	index -= FIRST_IN_TABLE;
	return index >= 0 && index < TABLE_LENGTH ? soc_pstates[index] : NULL;
}

/* Returns whether the driver has succeeded. Only its first failure is logged, because every tick tries again. */
static bool call_driver(const struct pstate *state)
{
	static bool has_logged;
	bool has_succeeded = state != NULL && cpu_freq_pstate_set(state) == 0;

	if (!has_succeeded && !has_logged) {
		has_logged = true;
		print_line(true, "the p-state driver has failed");
	}
	return has_succeeded;
}

#if DOWNCLOCK_USES_TRACING_HOOKS

#if !defined(CONFIG_TRACING_USER) || !defined(CONFIG_TRACING_THREAD)
#error "this policy follows the threads: set CONFIG_TRACING=y, CONFIG_TRACING_USER=y and CONFIG_TRACING_THREAD=y"
#endif

BUILD_ASSERT(CONFIG_SYS_CLOCK_TICKS_PER_SEC >= {{tickHz}},
	     "this kernel's tick is slower than the trial's: pass CONFIG_SYS_CLOCK_TICKS_PER_SEC to downclock build --tick");
BUILD_ASSERT(CONFIG_CPU_FREQ_INTERVAL_MS <= 1000, "the adapter must see each wrap of the cycle counter: use 1000 or less");

#define DOMAIN_CPUS {{domainCpus}}
#define NEVER UINT64_MAX

BUILD_ASSERT(CONFIG_MP_MAX_NUM_CPUS <= DOMAIN_CPUS, "the policy was built for a board with fewer CPUs");

static void on_timer(struct k_timer *expired);
static K_TIMER_DEFINE(timer, on_timer, NULL);
static uint64_t timer_ns = NEVER;
static uint64_t cycles;
static bool is_idle[DOMAIN_CPUS];
static bool has_booted;
/* True from an event until follow_policy() has updated the driver and the timer. */
static bool has_news;
static bool is_following;
/* The timer has expired, and the policy's tick waits for the end of that interrupt. */
static bool is_tick_waiting;
/* A failed transition is retried at the next tick of the policy's timer or of Zephyr's cpu_freq timer. */
static bool has_failed;

/*
 * The policy logs with the lock held, and perhaps inside the scheduler. printk() can wake the logging thread, whose
 * hook would then take the lock again. So one line is kept for later, and any others until then are dropped.
 */
static struct {
	char text[80];
	bool is_error;
	bool is_waiting;
} saved_line;

void downclock_port_log(bool is_error, const char *line)
{
	size_t length = 0;

	if (saved_line.is_waiting) {
		return;
	}
	for (; line[length] != '\0' && length < sizeof(saved_line.text) - 1; length++) {
		saved_line.text[length] = line[length];
	}
	saved_line.text[length] = '\0';
	saved_line.is_error = is_error;
	saved_line.is_waiting = true;
}

static void print_saved_line(void)
{
	k_spinlock_key_t key = k_spin_lock(&lock);
	bool is_waiting = saved_line.is_waiting;

	k_spin_unlock(&lock, key);
	if (is_waiting) {
		print_line(saved_line.is_error, saved_line.text);
		saved_line.is_waiting = false;
	}
}

/* The caller must hold the lock for each function from here to begin_event(), which takes it. */

/* Not every system timer has a 64-bit counter, so this extends the 32-bit one. */
static uint64_t read_time_ns(void)
{
	cycles += (uint32_t)(k_cycle_get_32() - (uint32_t)cycles);
	return k_cyc_to_ns_floor64(cycles);
}

static int32_t this_cpu(void)
{
#if CONFIG_MP_MAX_NUM_CPUS > 1
	return (int32_t)arch_curr_cpu()->id;
#else
	return 0;
#endif
}

static void tick_if_due(uint64_t now_ns)
{
	if (downclock_policy_next_tick_ns() <= now_ns) {
		downclock_policy_tick(now_ns);
		has_failed = false;
	}
}

static void set_idle(bool is_now_idle, uint64_t now_ns)
{
	int32_t cpu = this_cpu();

	if (is_idle[cpu] == is_now_idle) {
		return;
	}
	is_idle[cpu] = is_now_idle;
	if (has_started && is_now_idle) {
		downclock_policy_idle_enter(cpu, now_ns);
	} else if (has_started) {
		bool was_timer_stopped = downclock_policy_next_tick_ns() == NEVER;

		downclock_policy_idle_exit(cpu, now_ns);
		if (was_timer_stopped) {
			tick_if_due(now_ns);
		}
	}
}

static bool is_idle_thread(const struct k_thread *thread)
{
	return thread->base.prio == K_IDLE_PRIO;
}

#if DOWNCLOCK_MAX_TASKS > 0

#define NO_TASK (-1)

/* Indexed by the policy's task number. */
static struct {
	const struct k_thread *thread;
	uint8_t cpu;
	bool is_runnable;
} tasks[DOWNCLOCK_MAX_TASKS];
static bool has_overflowed;

/* Pass NULL to find a free number. */
static int32_t find_task(const struct k_thread *thread)
{
	for (int32_t task = 0; task < DOWNCLOCK_MAX_TASKS; task++) {
		if (tasks[task].thread == thread) {
			return task;
		}
	}
	return NO_TASK;
}

/* Gives the policy a thread's priority and CPU, and adds the thread if it is new. Returns its number, or NO_TASK. */
static int32_t update_task(const struct k_thread *thread, bool is_running_here)
{
	if (!has_booted || is_idle_thread(thread)) {
		return NO_TASK;
	}
	int32_t task = find_task(thread);

	task = task != NO_TASK ? task : find_task(NULL);
	if (task == NO_TASK) {
		has_overflowed = true;
		return NO_TASK;
	}
	tasks[task].thread = thread;
	tasks[task].cpu = is_running_here ? (uint8_t)this_cpu() : tasks[task].cpu;
	downclock_policy_task_update(tasks[task].cpu, task, thread->base.prio, tasks[task].is_runnable);
	return task;
}

static void set_runnable(int32_t task, bool is_runnable, uint64_t now_ns)
{
	if (task == NO_TASK || tasks[task].is_runnable == is_runnable) {
		return;
	}
	tasks[task].is_runnable = is_runnable;
	if (has_started) {
		downclock_policy_task_set_runnable(tasks[task].cpu, task, is_runnable, now_ns);
	} else {
		update_task(tasks[task].thread, false);
	}
}

static void remove_task(int32_t task, uint64_t now_ns)
{
	if (task != NO_TASK) {
		set_runnable(task, false, now_ns);
		downclock_policy_task_remove(task);
		tasks[task].thread = NULL;
		tasks[task].cpu = 0;
	}
}

#endif /* DOWNCLOCK_MAX_TASKS > 0 */

static k_spinlock_key_t begin_event(uint64_t *now_ns)
{
	k_spinlock_key_t key = k_spin_lock(&lock);

	*now_ns = read_time_ns();
	has_news = true;
	return key;
}

static void set_timer(uint64_t due_ns, uint64_t now_ns)
{
	if (due_ns == NEVER) {
		k_timer_stop(&timer);
	} else if (due_ns <= now_ns) {
		k_timer_start(&timer, K_NO_WAIT, K_NO_WAIT);
	} else {
		k_timer_start(&timer, K_TICKS(k_ns_to_ticks_ceil64(due_ns) - k_ns_to_ticks_floor64(now_ns)), K_NO_WAIT);
	}
}

/*
 * Applies the policy's p-state, and sets the timer for its next tick. A driver may wake a thread, which is allowed in
 * an interrupt handler but not inside the scheduler. Most hooks run inside the scheduler, so they start the timer, and
 * the timer calls the driver.
 *
 * The kernel is called without the lock, because it may call a hook. Such a hook finds is_following set, and this loop
 * then picks up its event.
 */
static void follow_policy(bool may_call_driver)
{
	unsigned int irq_key = arch_irq_lock();
	k_spinlock_key_t key = k_spin_lock(&lock);
	bool is_our_turn = has_started && !is_following;

	is_following = is_following || is_our_turn;
	while (is_our_turn) {
		int32_t target = downclock_policy_target();
		bool needs_transition = (!has_applied || target != current) && !has_failed;
		uint64_t due_ns = needs_transition ? 0 : downclock_policy_next_tick_ns();

		if (needs_transition && may_call_driver) {
			k_spin_unlock(&lock, key);
			bool is_applied = call_driver(pstate_at(target));

			key = k_spin_lock(&lock);
			has_applied = is_applied;
			has_failed = !is_applied;
			if (is_applied) {
				current = target;
				downclock_policy_set_current(current, read_time_ns());
			}
		} else if (due_ns != timer_ns) {
			uint64_t now_ns = read_time_ns();

			timer_ns = due_ns;
			k_spin_unlock(&lock, key);
			set_timer(due_ns, now_ns);
			key = k_spin_lock(&lock);
		} else {
			has_news = needs_transition;
			is_following = false;
			is_our_turn = false;
		}
	}
	k_spin_unlock(&lock, key);
	arch_irq_unlock(irq_key);
}

static inline void after_change(void)
{
	follow_policy(false);
}

/*
 * For a hook that the scheduler calls with its own lock held. On several CPUs, starting a timer there could deadlock,
 * so the next interrupt or context switch calls follow_policy().
 */
static inline void end_event_in_scheduler(k_spinlock_key_t key)
{
	k_spin_unlock(&lock, key);
	if (CONFIG_MP_MAX_NUM_CPUS == 1) {
		follow_policy(false);
	}
}

/* A zero-latency interrupt also calls the ISR hook, but must not call the kernel, so the adapter omits that hook. */
#if defined(CONFIG_TRACING_ISR) && !defined(CONFIG_ZERO_LATENCY_IRQS)
#define HAS_INTERRUPT_HOOK 1
#else
#define HAS_INTERRUPT_HOOK 0
#endif

static void run_tick(void)
{
	uint64_t now_ns;
	k_spinlock_key_t key = begin_event(&now_ns);

	is_tick_waiting = false;
	if (downclock_policy_next_tick_ns() <= now_ns) {
		bool was_idle = is_idle[this_cpu()];

		set_idle(false, now_ns);
		tick_if_due(now_ns);
		set_idle(was_idle, now_ns);
	}
	k_spin_unlock(&lock, key);
}

/*
 * As in the simulator, a tick sees the threads that wake on the same kernel tick. Their timeouts may come after ours,
 * so the tick waits for the end of the interrupt. If the timer's driver does not call that hook, the timer expires again.
 */
static void on_timer(struct k_timer *expired)
{
	k_spinlock_key_t key = k_spin_lock(&lock);
	bool waits = HAS_INTERRUPT_HOOK && DOWNCLOCK_MAX_TASKS > 0 && !is_tick_waiting;

	ARG_UNUSED(expired);
	timer_ns = NEVER;
	is_tick_waiting = waits;
	k_spin_unlock(&lock, key);
	if (!waits) {
		run_tick();
	}
	follow_policy(!waits);
}

#if HAS_INTERRUPT_HOOK
void sys_trace_isr_exit_user(void)
{
	if (is_tick_waiting) {
		run_tick();
	}
	if (has_news) {
		follow_policy(true);
	}
}
#endif

void sys_trace_thread_sched_ready_user(struct k_thread *thread)
{
	uint64_t now_ns;
	k_spinlock_key_t key = begin_event(&now_ns);

	set_idle(false, now_ns);
#if DOWNCLOCK_MAX_TASKS > 0
	int32_t task = update_task(thread, false);

	/* An interrupt can wake a thread that has blocked, before that thread has been switched out. */
	set_runnable(task, false, now_ns);
	set_runnable(task, true, now_ns);
#else
	ARG_UNUSED(thread);
#endif
	end_event_in_scheduler(key);
}

void sys_trace_thread_switched_in_user(void)
{
	const struct k_thread *thread = k_sched_current_thread_query();
	uint64_t now_ns;
	k_spinlock_key_t key = begin_event(&now_ns);

	set_idle(is_idle_thread(thread), now_ns);
#if DOWNCLOCK_MAX_TASKS > 0
	set_runnable(update_task(thread, true), true, now_ns);
#endif
	k_spin_unlock(&lock, key);
	follow_policy(false);
}

/* An idle CPU can wake a thread that another CPU then runs. It goes back to sleep with no context switch. */
void sys_trace_idle_user(void)
{
	if (!is_idle[this_cpu()] && is_idle_thread(k_sched_current_thread_query())) {
		sys_trace_thread_switched_in_user();
	}
}

#if DOWNCLOCK_MAX_TASKS > 0

/* Zephyr has no hook for a thread that sleeps, so this one looks at why the thread leaves its CPU. */
void sys_trace_thread_switched_out_user(void)
{
	const struct k_thread *thread = k_sched_current_thread_query();

	if (thread == NULL) {
		return;
	}
	uint64_t now_ns;
	k_spinlock_key_t key = begin_event(&now_ns);

	if (thread->base.thread_state & _THREAD_DEAD) {
		remove_task(find_task(thread), now_ns);
	} else if (thread->base.thread_state & (_THREAD_PENDING | _THREAD_SLEEPING | _THREAD_SUSPENDED)) {
		set_runnable(find_task(thread), false, now_ns);
	}
	k_spin_unlock(&lock, key);
}

void sys_trace_thread_create_user(struct k_thread *thread)
{
	k_spinlock_key_t key = k_spin_lock(&lock);

	update_task(thread, false);
	k_spin_unlock(&lock, key);
}

/* The thread has its new priority already. */
void sys_trace_thread_priority_set_user(struct k_thread *thread, int priority)
{
	ARG_UNUSED(priority);
	sys_trace_thread_create_user(thread);
}

void sys_trace_thread_suspend_user(struct k_thread *thread)
{
	uint64_t now_ns;
	k_spinlock_key_t key = begin_event(&now_ns);

	set_runnable(find_task(thread), false, now_ns);
	end_event_in_scheduler(key);
}

/* No tracing hook reports that one thread aborts another, so this hook does. CMSIS-RTOS v1 defines it too. */
#ifndef CONFIG_CMSIS_RTOS_V1
void thread_abort_hook(struct k_thread *thread)
{
	uint64_t now_ns;
	k_spinlock_key_t key = begin_event(&now_ns);

	remove_task(find_task(thread), now_ns);
	end_event_in_scheduler(key);
}
#endif

#endif /* DOWNCLOCK_MAX_TASKS > 0 */

/* The policy does not run on Zephyr's cpu_freq timer. That timer only retries a failed transition, and logs errors. */

void cpu_freq_policy_reset(void)
{
	uint64_t now_ns;
	k_spinlock_key_t key = begin_event(&now_ns);

	has_failed = false;
	k_spin_unlock(&lock, key);
	print_saved_line();
#if DOWNCLOCK_MAX_TASKS > 0
	if (has_overflowed) {
		has_overflowed = false;
		print_line(true, "the policy does not see every thread: build it with a larger --max-tasks");
	}
#endif
}

int cpu_freq_policy_select_pstate(const struct pstate **pstate_out)
{
	if (pstate_out == NULL) {
		return -EINVAL;
	}
	if (!has_booted) {
		return -ENODEV;
	}
	k_spinlock_key_t key = k_spin_lock(&lock);

	*pstate_out = pstate_at(downclock_policy_target());
	k_spin_unlock(&lock, key);
	return *pstate_out != NULL ? 0 : -EINVAL;
}

const struct pstate *cpu_freq_policy_pstate_set(const struct pstate *state)
{
	ARG_UNUSED(state);
	follow_policy(true);
	return has_applied ? pstate_at(current) : NULL;
}

static int boot_policy(void)
{
	int error = downclock_boot();

	has_booted = error == 0;
	return error;
}

/* The policy must boot before the first thread is created. */
SYS_INIT(boot_policy, PRE_KERNEL_1, 0);

static int start_policy(void)
{
	uint64_t now_ns;
	k_spinlock_key_t key = begin_event(&now_ns);

	/* Start on a kernel tick, so that the policy's ticks coincide with the kernel's. */
	now_ns = k_ticks_to_ns_floor64(k_ns_to_ticks_floor64(now_ns));
	has_started = has_booted && downclock_policy_start_events(now_ns, current) == 0;
	for (int32_t cpu = 0; has_started && cpu < DOMAIN_CPUS; cpu++) {
		/* The other CPUs start later, if Zephyr runs on them at all. */
		is_idle[cpu] = cpu != this_cpu();
		if (is_idle[cpu]) {
			downclock_policy_idle_enter(cpu, now_ns);
		}
	}
	k_spin_unlock(&lock, key);
	follow_policy(false);
	return has_started ? 0 : -ENODEV;
}

/* The policy must start after the p-state driver. */
SYS_INIT(start_policy, APPLICATION, 0);

#else /* The policy needs only the load. */

/* Without this option, Zephyr's usage counters stay at 0, and every load would read as 0. */
#ifndef CONFIG_SCHED_THREAD_USAGE_ALL
#error "set CONFIG_THREAD_RUNTIME_STATS=y and CONFIG_SCHED_THREAD_USAGE_ALL=y"
#endif

BUILD_ASSERT(CONFIG_CPU_FREQ_INTERVAL_MS == DOWNCLOCK_INTERVAL_US / 1000,
	     "CONFIG_CPU_FREQ_INTERVAL_MS is not the interval that the policy was built with");

/* Zephyr rounds its interval up to whole ticks. The result must be within 5% of the interval in the trial run. */
#define INTERVAL_TICKS ((1ULL * CONFIG_CPU_FREQ_INTERVAL_MS * CONFIG_SYS_CLOCK_TICKS_PER_SEC + 999) / 1000)
#define INTERVAL_PERCENT (INTERVAL_TICKS * 100000000 / CONFIG_SYS_CLOCK_TICKS_PER_SEC / {{trialIntervalUs}})

BUILD_ASSERT(INTERVAL_PERCENT >= 95 && INTERVAL_PERCENT <= 105,
	     "this kernel's tick gives another interval: pass CONFIG_SYS_CLOCK_TICKS_PER_SEC to downclock build --tick");

#define FULL_LOAD_PPM 1000000u

static struct {
	uint64_t busy, all;
} earlier[CONFIG_MP_MAX_NUM_CPUS];
/* This tick's p-state, or an errno. */
static int32_t choice;
static bool has_chosen;

/* Without the hooks, nothing that printk() does can take the lock. */
void downclock_port_log(bool is_error, const char *line)
{
	print_line(is_error, line);
}

/* A new limit or metric takes effect at the next tick. */
static inline void after_change(void)
{
}

static uint64_t uptime_us(void)
{
	return k_ticks_to_us_floor64((uint64_t)k_uptime_ticks());
}

/* Returns the busiest CPU's load since the last call. Zephyr's own load figure is too coarse for some policies. */
static uint32_t take_load_ppm(bool *has_idled)
{
	uint64_t busiest = 0;

	*has_idled = false;
	for (unsigned int cpu = 0; cpu < arch_num_cpus(); cpu++) {
		k_thread_runtime_stats_t now;

		k_thread_runtime_stats_cpu_get((int)cpu, &now);
		uint64_t busy = now.total_cycles - earlier[cpu].busy;
		uint64_t all = now.execution_cycles - earlier[cpu].all;

		busiest = MAX(busiest, all > 0 ? busy * FULL_LOAD_PPM / all : 0);
		*has_idled = *has_idled || busy < all;
		earlier[cpu].busy = now.total_cycles;
		earlier[cpu].all = now.execution_cycles;
	}
	return (uint32_t)MIN(busiest, FULL_LOAD_PPM);
}

void cpu_freq_policy_reset(void)
{
	k_spinlock_key_t key = k_spin_lock(&lock);

	has_chosen = false;
	k_spin_unlock(&lock, key);
}

/* The first CPU to call this in a tick runs the policy. The other CPUs get the same choice. */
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
	*pstate_out = pstate_at(choice);
	k_spin_unlock(&lock, key);
	return *pstate_out != NULL ? 0 : -EINVAL;
}

/* `state` may differ from the policy's choice, because Zephyr applies its thermal cap first. */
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
		has_applied = call_driver(state);
		current = has_applied ? index : current;
	}
	state = has_applied ? state : NULL;
	k_spin_unlock(&lock, key);
	return state;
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

/* The policy must start before the cpu_freq subsystem starts its timer. */
SYS_INIT(start_policy, POST_KERNEL, 0);

#endif /* DOWNCLOCK_USES_TRACING_HOOKS */

#if DOWNCLOCK_METRICS > 0

int downclock_zephyr_set_metric(int32_t metric, int32_t value)
{
	k_spinlock_key_t key = k_spin_lock(&lock);
	int error = downclock_metric_set(metric, value);

	k_spin_unlock(&lock, key);
	after_change();
	return error == 0 ? 0 : -EINVAL;
}

#endif

#if DOWNCLOCK_NEEDS_TEMPERATURE

/* One wrong reading must not shut the system down, so a critical reading is repeated this many times. */
#define CRITICAL_CONFIRMATIONS 4

static void poll_temperature(struct k_work *work);
static K_WORK_DELAYABLE_DEFINE(temperature_work, poll_temperature);

/* Passes one reading to the firmware. Returns whether a critical trip is active, and sets the delay until the next. */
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
	after_change();
#if DOWNCLOCK_USES_TRACING_HOOKS
	print_saved_line();
#endif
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

/* Polling must start after the system workqueue and the sensor drivers. */
SYS_INIT(start_polling, APPLICATION, 1);

#endif
