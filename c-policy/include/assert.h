/* The C library's assertions. */

#pragma once

#include <zephyr/sys/__assert.h>

#define assert(test) __ASSERT_NO_MSG(test)
#define static_assert _Static_assert
