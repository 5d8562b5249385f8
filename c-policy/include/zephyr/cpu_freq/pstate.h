/* A p-state. The simulator fills in the thresholds before the policy starts. */

#pragma once

#include <zephyr/devicetree.h>
#include <zephyr/types.h>

struct pstate {
	uint8_t load_threshold;
	/* Always NULL in the simulator. Only the SoC's driver uses this field. */
	const void *config;
};

#ifndef DOWNCLOCK_RUNTIME
extern const struct pstate downclock_pstates[];
#endif

#define PSTATE_DT_SYM(node) downclock_pstates[DT_NODE_CHILD_IDX(node)]
#define PSTATE_DT_GET(node) &PSTATE_DT_SYM(node)
