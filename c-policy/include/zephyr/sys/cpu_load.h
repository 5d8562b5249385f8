/* The load of the domain's busiest CPU, which the policy sees as CPU 0. */

#pragma once

#include <zephyr/types.h>

/* Returns the load since the last call, in percent. Zephyr 4.3 has this function. */
int cpu_load_metric_get(int cpu_id);

/* These return the load since the last call with `reset`, in per mille. Later Zephyr releases have them instead. */
int cpu_load_get_cpu(unsigned int cpu_id, bool reset);
int cpu_load_get(bool reset);

#define CPU_LOAD_PERMILLE_TO_PERCENT(per_mille) ((per_mille) / 10)
