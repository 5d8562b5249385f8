/* The Kconfig symbols that describe the simulated system. A user's Kconfig file cannot change them. */

#pragma once

#define __ZEPHYR__ 1

#define CONFIG_CPU_FREQ 1
#define CONFIG_CPU_FREQ_LOG_LEVEL 4
#define CONFIG_CPU_LOAD_METRIC 1
#define CONFIG_THREAD_MONITOR 1
#define CONFIG_ASSERT 1
#define CONFIG_LOG 1
#define CONFIG_LOG_DEFAULT_LEVEL 4
#define CONFIG_PRINTK 1

/* The policy sees each frequency domain as a separate system with one CPU. */
#define CONFIG_MP_MAX_NUM_CPUS 1
#undef CONFIG_SMP
#undef CONFIG_CPU_FREQ_PER_CPU_SCALING

#define CONFIG_SYS_CLOCK_HW_CYCLES_PER_SEC 1000000
#define CONFIG_SYS_CLOCK_TICKS_PER_SEC 10000

/* These are Zephyr's defaults. */
#define CONFIG_NUM_COOP_PRIORITIES 16
#define CONFIG_NUM_PREEMPT_PRIORITIES 15
#define CONFIG_KERNEL_INIT_PRIORITY_DEFAULT 40
#define CONFIG_KERNEL_INIT_PRIORITY_DEVICE 50
#define CONFIG_APPLICATION_INIT_PRIORITY 90
