import { loadPolicy, type PolicyOptions } from "../../host/testing/index.js";

/** The BeagleBoard's p-states, in MHz. */
export const TABLE_B = [600, 550, 500, 250, 125];

export const inMhz = (rates: number[]) => rates.map((mhz) => `${mhz}MHz`);

/** Loads a policy with the BeagleBoard's p-states. */
export const onTableB = (policy: string, options: PolicyOptions = {}) =>
  loadPolicy(policy, { pstates: inMhz(TABLE_B), ...options });

export const chosenMhz = (trace) => trace.steps.map(({ chosenHz }) => chosenHz / 1e6);

/** The sample, from 1, at which each rate is first chosen. */
export function firstSamples(trace, rates: number[]) {
  const chosen = chosenMhz(trace);
  return rates.map((mhz) => chosen.indexOf(mhz) + 1);
}

export const repeat = <T>(step: T, count: number): T[] => Array(count).fill(step);
