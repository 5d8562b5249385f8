/* printf, which acts as printk. */

#pragma once

#include <zephyr/sys/printk.h>

#define printf printk
