import { root } from "../support/environment.js";

export const FIXTURES = `${root}/test/c-policy/fixtures`;

export const pstates = [
  { frequency: "400MHz", loadThreshold: 70 },
  { frequency: "300MHz", loadThreshold: 45 },
  { frequency: "200MHz", loadThreshold: 20 },
  { frequency: "100MHz", loadThreshold: 0 },
];

/** The lines of `policyWith` on which its two arguments start. `top` must be one line for `BODY_LINE` to hold. */
export const TOP_LINE = 7;
export const BODY_LINE = 11;

/** A policy whose `select` runs `body`, which can read `load` and assign `index`. */
export const policyWith = (body: string, top = "") => `#include <zephyr/cpu_freq/cpu_freq.h>
#include <zephyr/cpu_freq/policy.h>
#include <zephyr/kernel.h>
#include <zephyr/logging/log.h>
#include <zephyr/sys/cpu_load.h>
static const struct pstate *table[] = {DT_FOREACH_CHILD_SEP(DT_PATH(performance_states), PSTATE_DT_GET, (,))};
${top}
int cpu_freq_policy_select_pstate(const struct pstate **chosen) {
  int load = cpu_load_metric_get(0);
  int index = 0;
  ${body}
  *chosen = table[index];
  return 0;
}
void cpu_freq_policy_reset(void) {}
const struct pstate *cpu_freq_policy_pstate_set(const struct pstate *state) {
  cpu_freq_pstate_set(state);
  return state;
}
`;
