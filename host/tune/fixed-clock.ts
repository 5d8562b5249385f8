// Recognizes an answer that never changes the frequency, and restates it as the fixed clock that it is.

import { splitKey } from "../board/clusters.js";
import { FIXED_CLOCK_POLICY } from "../compare/comparison.js";
import type { TunableInfo } from "../firmware/catalog.js";
import type { Result } from "../result/result.js";
import { isPolicyPath } from "../toolchain/policy-file.js";
import type { Outcome } from "./objective.js";
import type { Study } from "./study.js";
import type { TrialConfig } from "./trial-runner.js";
import type { TunedPolicy } from "./tuned-policy.js";
import type { Settings } from "./tuning.js";

/** The rest of a run is the time that a policy takes to leave the boot clock. */
const MIN_HELD_SHARE = 0.98;

/** The rate that each domain holds in all of `runs`, or undefined if any domain changes its rate. */
export function heldRatesIn(runs: readonly Result[]): number[] | undefined {
  const [first = [], ...others] = runs.map(({ domains, durationUs }) =>
    domains.map(({ residency }) => residency.find(({ us }) => us >= MIN_HELD_SHARE * durationUs)?.hz ?? 0),
  );
  const isHeld = first.every((hz, domain) => hz > 0 && others.every((rates) => rates[domain] === hz));
  return isHeld ? first : undefined;
}

export interface FixedClockAnswer {
  readonly trialConfig: TrialConfig;
  readonly settings: Settings;
  readonly ownTunables: readonly TunableInfo[];
  readonly outcome: Outcome;
  readonly runs: readonly Result[];
}

/**
 * Returns the same answer under `userspace`, if it holds one rate and does as well there. Zephyr has no such policy,
 * and a user who named the policy, wrote it or set one of its tunables has chosen to keep it.
 */
export async function asFixedClock(
  { runner, plan, options, format, search: { objective } }: Study,
  { ownTunables, fixed }: TunedPolicy,
  found: Omit<FixedClockAnswer, "ownTunables">,
): Promise<FixedClockAnswer | undefined> {
  const [hz, ...otherRates] = new Set(heldRatesIn(found.runs));
  if (hz === undefined || otherRates.length > 0 || plan.idleDomains.length > 0 || format === "zephyr") return undefined;
  const nameOf = (key: string): string => splitKey(key).name;
  const isOwn = (key: string): boolean => ownTunables.some(({ name }) => name === nameOf(key));
  const isChosen = options.policy !== undefined || isPolicyPath(runner.description.policy?.name ?? "");
  if (isChosen || Object.keys(fixed).some(isOwn)) return undefined;
  // Without a timer, the policy is a fixed clock already.
  if ((await runner.boot(found.trialConfig)).policy.cadence === "on-change") return undefined;

  const isKept = (key: string): boolean => !isOwn(key) && (nameOf(key) !== "min-freq" || Object.hasOwn(fixed, key));
  const kept = <Value>(values: Readonly<Record<string, Value>>): Record<string, Value> =>
    Object.fromEntries(Object.entries(values).filter(([key]) => isKept(key)));
  const khz = Math.floor(hz / 1000);
  const { set, idle } = found.trialConfig;
  const trialConfig = { policy: FIXED_CLOCK_POLICY, set: { ...kept(set), frequency: `${khz}kHz` }, idle };
  const { outcome } = await runner.attempt(trialConfig);
  // The first item wins a tie.
  if (!outcome || objective.best([{ outcome }, found], "whole") === found) return undefined;
  return {
    trialConfig,
    settings: {
      policy: FIXED_CLOCK_POLICY,
      tunables: { ...kept(found.settings.set ?? found.settings.tunables), frequency: khz },
      thresholds: [],
      ...(idle && { idle }),
    },
    ownTunables: (await runner.boot(trialConfig)).policy.tunables,
    ...(await runner.run(trialConfig)),
  };
}
