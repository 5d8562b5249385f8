/*
 * {{banner}}
 * Stands in for Zephyr's header.
 */
#ifndef CHECK_POLICY_H
#define CHECK_POLICY_H

#include <zephyr/cpu_freq/cpu_freq.h>

void cpu_freq_policy_reset(void);
int cpu_freq_policy_select_pstate(const struct pstate **pstate_out);
const struct pstate *cpu_freq_policy_pstate_set(const struct pstate *state);

#endif
