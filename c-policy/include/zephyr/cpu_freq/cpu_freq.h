/* The driver's call, which the simulator supplies. */

#pragma once

#include <zephyr/cpu_freq/pstate.h>

int cpu_freq_pstate_set(const struct pstate *state);
