/* Zephyr 4.3 declares cpu_load_get here. */

#pragma once

#include <zephyr/sys/cpu_load.h>
