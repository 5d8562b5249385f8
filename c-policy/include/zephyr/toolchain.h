/* Zephyr's names for the compiler's features. */

#pragma once

#define Z_CONCAT(left, right) left##right
#define _CONCAT(left, right) Z_CONCAT(left, right)
#define Z_STRINGIFY(text) #text
#define STRINGIFY(text) Z_STRINGIFY(text)

#define BUILD_ASSERT(test, ...) _Static_assert(test, "" __VA_ARGS__)
#define ARG_UNUSED(argument) (void)(argument)
#define CODE_UNREACHABLE __builtin_trap()
#define likely(test) (!!(test))
#define unlikely(test) (!!(test))

#define ALWAYS_INLINE inline
#define __aligned(bytes) __attribute__((__aligned__(bytes)))
#define __fallthrough __attribute__((__fallthrough__))
#define __maybe_unused __attribute__((__unused__))
#define __packed __attribute__((__packed__))
#define __unused __attribute__((__unused__))
#define __used __attribute__((__used__))
#define __weak __attribute__((__weak__))
