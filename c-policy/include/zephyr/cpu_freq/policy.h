/* The three functions that a policy defines. Each tick calls them in this order. */

#pragma once

#include <zephyr/cpu_freq/pstate.h>

void cpu_freq_policy_reset(void);
int cpu_freq_policy_select_pstate(const struct pstate **pstate_out);
const struct pstate *cpu_freq_policy_pstate_set(const struct pstate *state);
