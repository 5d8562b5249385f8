// A running board's tunables, over all its domains.

import type { Setting } from "../board/board.js";
import { CPUOFF, type TunableInfo } from "../firmware/catalog.js";
import type { Entries } from "../firmware/firmware.js";
import type { PowerEntries } from "../firmware/power-entries.js";
import { applyTogether, resolveSetting, settingOf } from "../firmware/tunables.js";
import type { Result } from "../result/result.js";
import type { Machine } from "./machine.js";

export function readTunable({ catalog }: Machine, entries: Entries, tunable: TunableInfo): number {
  const { policy, index } = tunable;
  return catalog.cpuoff.includes(tunable)
    ? (entries as PowerEntries).inspectCpuoff(index)
    : entries.inspectTunable(0, policy, index);
}

export function tunablesInForce(machine: Machine): Result["tunables"] {
  const { common, cpuoff } = machine.catalog;
  return Object.fromEntries(
    [...machine.policy.tunables, ...common, ...cpuoff].map((one) => [
      cpuoff.includes(one) ? `${CPUOFF}.${one.name}` : one.name,
      settingOf(one, machine.tunableValue(one)),
    ]),
  );
}

export function applySettings(machine: Machine, settings: readonly Setting[]): void {
  let errno = 0;
  const isApplied = applyTogether(
    settings.map((setting) => resolveSetting(machine.catalog, machine.policy, setting)),
    (tunable) => machine.tunableValue(tunable),
    ({ tunable, value }) => {
      const error = writeTunable(machine, tunable, value);
      errno = error || errno;
      return error;
    },
  );
  if (!isApplied) throw machine.refusal(errno);
}

/** Stops at the first domain that refuses, and returns its errno. */
function writeTunable(machine: Machine, tunable: TunableInfo, value: number): number {
  const { policy, index } = tunable;
  if (machine.catalog.cpuoff.includes(tunable)) {
    return machine.call((entries) => (entries as PowerEntries).tuneCpuoff(index, value));
  }
  for (const domain of machine.domains.keys()) {
    const error = machine.call((entries) => entries.cpuFreqTune(domain, policy, index, value));
    if (error) return error;
  }
  return 0;
}
