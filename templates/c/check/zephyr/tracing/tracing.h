/*
 * {{banner}}
 * Stands in for Zephyr's header: the hooks that the kernel calls.
 */
#ifndef CHECK_TRACING_H
#define CHECK_TRACING_H

#include <zephyr/kernel.h>

void sys_trace_idle_user(void);
void sys_trace_isr_exit_user(void);
void sys_trace_thread_create_user(struct k_thread *thread);
void sys_trace_thread_priority_set_user(struct k_thread *thread, int priority);
void sys_trace_thread_sched_ready_user(struct k_thread *thread);
void sys_trace_thread_suspend_user(struct k_thread *thread);
void sys_trace_thread_switched_in_user(void);
void sys_trace_thread_switched_out_user(void);
void thread_abort_hook(struct k_thread *thread);

#endif
