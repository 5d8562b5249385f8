/*
 * {{banner}}
 * Stands in for Zephyr's header, and for a devicetree with the policy's table.
 */
#ifndef CHECK_CPU_FREQ_H
#define CHECK_CPU_FREQ_H

struct pstate {
	int id;
};

extern struct pstate pstates[{{pstates}}];

#define DT_FOREACH_CHILD_STATUS_OKAY_SEP(node, get, separator) {{pstateList}}

int cpu_freq_pstate_set(const struct pstate *state);

#endif
