/* Assertions are always on, as with CONFIG_ASSERT=y. */

#pragma once

#include <zephyr/toolchain.h>

_Noreturn void downclock_assert_failed(const char *format, ...);

#define __ASSERT(test, ...) ((test) ? (void)0 : downclock_assert_failed(__VA_ARGS__))
#define __ASSERT_NO_MSG(test) __ASSERT(test, "%s", #test)
