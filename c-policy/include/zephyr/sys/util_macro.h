/* Macros that act on other macros. */

#pragma once

#include <zephyr/toolchain.h>

#define BIT(n) (1UL << (n))
#define BIT64(n) (1ULL << (n))
#define BIT_MASK(n) (BIT(n) - 1UL)

#define Z_WITHOUT_PARENTHESES(...) __VA_ARGS__

/* If the flag has the wanted value, the pasted name expands to a comma, which makes `matched` the second argument. */
#define Z_COMMA_IF_1_IS_1 ,
#define Z_COMMA_IF_0_IS_0 ,
#define Z_SECOND(first, second, ...) Z_WITHOUT_PARENTHESES second
#define Z_SELECT(maybe_comma, matched, other) Z_SECOND(maybe_comma matched, other, )
#define Z_IF_VALUE(wanted, flag, matched, other) Z_SELECT(Z_COMMA_IF_##wanted##_IS_##flag, matched, other)

#define COND_CODE_1(flag, matched, other) Z_IF_VALUE(1, flag, matched, other)
#define COND_CODE_0(flag, matched, other) Z_IF_VALUE(0, flag, matched, other)
#define IS_ENABLED(flag) COND_CODE_1(flag, (1), (0))
#define IF_ENABLED(flag, code) COND_CODE_1(flag, code, ())
#define IF_DISABLED(flag, code) COND_CODE_1(flag, (), code)
