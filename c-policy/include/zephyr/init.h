/* SYS_INIT functions run in order of level and priority, each time that the policy starts. */

#pragma once

#include <zephyr/toolchain.h>

#define Z_INIT_LEVEL_EARLY 1000
#define Z_INIT_LEVEL_PRE_KERNEL_1 2000
#define Z_INIT_LEVEL_PRE_KERNEL_2 3000
#define Z_INIT_LEVEL_POST_KERNEL 4000
#define Z_INIT_LEVEL_APPLICATION 5000

#define SYS_INIT(function, level, priority) \
	__attribute__((constructor(Z_INIT_LEVEL_##level + (priority)))) static void downclock_init_##function(void) \
	{ \
		(void)function(); \
	} \
	extern int downclock_log_level
