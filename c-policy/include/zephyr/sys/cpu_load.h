/* The load of the domain's busiest CPU, which the policy sees as CPU 0. */

#pragma once

#include <zephyr/types.h>

/* In percent, since the last call. This is the call of Zephyr 4.3. */
int cpu_load_metric_get(int cpu_id);

/* In per mille, since the last call that had `reset`. Later releases have these in its place. */
int cpu_load_get_cpu(unsigned int cpu_id, bool reset);
int cpu_load_get(bool reset);

#define CPU_LOAD_PERMILLE_TO_PERCENT(per_mille) ((per_mille) / 10)
