/* The p-state driver's function, which the simulator implements. */

#pragma once

#include <zephyr/cpu_freq/pstate.h>

int cpu_freq_pstate_set(const struct pstate *state);
