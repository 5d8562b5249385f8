/* Spinlocks. Taking one twice, or releasing a free one, fails an assertion. */

#pragma once

#include <zephyr/types.h>

struct k_spinlock {
	bool is_locked;
};

typedef struct {
	int key;
} k_spinlock_key_t;

k_spinlock_key_t k_spin_lock(struct k_spinlock *lock);
void k_spin_unlock(struct k_spinlock *lock, k_spinlock_key_t key);

#define K_SPINLOCK(lock) \
	for (k_spinlock_key_t downclock_key = k_spin_lock(lock); !downclock_key.key; \
	     k_spin_unlock(lock, downclock_key), downclock_key.key = 1)
#define K_SPINLOCK_BREAK continue
