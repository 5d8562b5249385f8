/* Arithmetic and array helpers. */

#pragma once

#include <zephyr/sys/util_macro.h>
#include <zephyr/types.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define ARRAY_FOR_EACH(array, index) for (size_t index = 0; index < ARRAY_SIZE(array); index++)
#define ARRAY_FOR_EACH_PTR(array, item) \
	for (__typeof__(&(array)[0]) item = (array); item < (array) + ARRAY_SIZE(array); item++)
#define CONTAINER_OF(member, type, field) ((type *)((char *)(member) - offsetof(type, field)))

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define CLAMP(value, low, high) ((value) <= (low) ? (low) : MIN(value, high))
#define IN_RANGE(value, low, high) ((value) >= (low) && (value) <= (high))

#define DIV_ROUND_UP(n, d) (((n) + (d) - 1) / (d))
#define DIV_ROUND_CLOSEST(n, d) (((n) < 0) != ((d) < 0) ? ((n) - (d) / 2) / (d) : ((n) + (d) / 2) / (d))
#define ROUND_UP(value, step) (DIV_ROUND_UP((unsigned long)(value), (unsigned long)(step)) * (unsigned long)(step))
#define ROUND_DOWN(value, step) ((unsigned long)(value) / (unsigned long)(step) * (unsigned long)(step))

#define KHZ(count) ((count) * 1000)
#define MHZ(count) ((count) * 1000000)
