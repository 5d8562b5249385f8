/* Atomic variables. Nothing interrupts a simulated policy. */

#pragma once

#include <zephyr/types.h>

typedef long atomic_t;
typedef atomic_t atomic_val_t;

#define ATOMIC_INIT(value) (value)

#define atomic_get(target) __atomic_load_n(target, __ATOMIC_SEQ_CST)
#define atomic_set(target, value) __atomic_exchange_n(target, value, __ATOMIC_SEQ_CST)
#define atomic_add(target, value) __atomic_fetch_add(target, value, __ATOMIC_SEQ_CST)
#define atomic_sub(target, value) __atomic_fetch_sub(target, value, __ATOMIC_SEQ_CST)
#define atomic_or(target, value) __atomic_fetch_or(target, value, __ATOMIC_SEQ_CST)
#define atomic_and(target, value) __atomic_fetch_and(target, value, __ATOMIC_SEQ_CST)
#define atomic_cas(target, expected, value) __sync_bool_compare_and_swap(target, expected, value)
#define atomic_clear(target) atomic_set(target, 0)
#define atomic_inc(target) atomic_add(target, 1)
#define atomic_dec(target) atomic_sub(target, 1)
