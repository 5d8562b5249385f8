/* The fields of a thread that a policy can read. */

#pragma once

#include <zephyr/sys/util.h>

/* A thread that is ready or running is _THREAD_QUEUED. Any other is _THREAD_SLEEPING, except the idle thread. */
#define _THREAD_DUMMY BIT(0)
#define _THREAD_PENDING BIT(1)
#define _THREAD_SLEEPING BIT(2)
#define _THREAD_DEAD BIT(3)
#define _THREAD_SUSPENDED BIT(4)
#define _THREAD_ABORTING BIT(5)
#define _THREAD_SUSPENDING BIT(6)
#define _THREAD_QUEUED BIT(7)

struct _thread_base {
	uint8_t thread_state;
	int8_t prio;
};

struct k_thread {
	struct _thread_base base;
};
