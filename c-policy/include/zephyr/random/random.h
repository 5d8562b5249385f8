/* Random numbers. The seed is fixed, so that a run is repeatable. */

#pragma once

#include <zephyr/types.h>

uint32_t sys_rand32_get(void);

#define sys_rand8_get() ((uint8_t)sys_rand32_get())
#define sys_rand16_get() ((uint16_t)sys_rand32_get())
