// The figures that a ranking assumes, and the other values against which `compare` and `tune` test their winner.

import type { DomainDescription } from "../board/board.js";
import type { BoardOnSoc } from "../board/open.js";
import { pstatePower } from "../board/power-model.js";
import { sum } from "../common/sum.js";
import { formatTime } from "../common/units.js";
import type { CpuResult, Result } from "../result/result.js";
import { DEFAULT_SLACK_NS } from "../workloads/fit.js";
import type { Plan } from "../workloads/workload.js";

/** An alternative value for a figure that the user has not stated or measured. */
export type SlackOrLeakage = { readonly name: string } & (
  | { readonly figure: "slack"; readonly slackNs: number }
  | { readonly figure: "leakage"; readonly share: number }
);

export type Assumption = SlackOrLeakage | { readonly name: string; readonly figure: "start-up" };

/** A real device has load history, and is not at its boot clock, when its work begins. */
export const WITHOUT_START_UP: Assumption = { figure: "start-up", name: "start-up left out" };

const HIGH_LEAKAGE_SHARE = 0.2;

export function assumptionsOf({ board }: BoardOnSoc, plans: readonly Plan[]): SlackOrLeakage[] {
  const slacks = [DEFAULT_SLACK_NS / 2, DEFAULT_SLACK_NS * 2].map(
    (slackNs): SlackOrLeakage => ({ figure: "slack", name: `a slack of ${formatTime(slackNs)}`, slackNs }),
  );
  const leakages: SlackOrLeakage[] = [
    { figure: "leakage", name: "no leakage", share: 0 },
    { figure: "leakage", name: `${100 * HIGH_LEAKAGE_SHARE}% leakage`, share: HIGH_LEAKAGE_SHARE },
  ];
  return [
    ...(plans.some(({ hasAssumedSlack }) => hasAssumedSlack) ? slacks : []),
    ...(board.domains.some(hasAssumedPower) ? leakages : []),
  ];
}

/** A dynamic-power-coefficient says nothing about leakage, so it leaves the power assumed. */
function hasAssumedPower({ pstates }: DomainDescription): boolean {
  return pstates.some(({ microwatts, fittedMicrowatts }) => (microwatts ?? fittedMicrowatts) === undefined);
}

interface PowerPoint {
  readonly runningWatts: number;
  readonly leakageWatts: number;
}

/**
 * A result does not say at which rates a CPU was awake, but leakage grows almost in line with the running power. So this
 * interpolates between `points`, which are fastest first.
 */
function leakageAt(points: readonly PowerPoint[], runningWatts: number): number {
  const index = points.findIndex((point) => point.runningWatts <= runningWatts);
  if (index <= 0) return points.at(index)?.leakageWatts ?? 0;
  const [above, below] = points.slice(index - 1) as [PowerPoint, PowerPoint];
  const share = (runningWatts - below.runningWatts) / (above.runningWatts - below.runningWatts);
  return below.leakageWatts + share * (above.leakageWatts - below.leakageWatts);
}

/**
 * Estimates a run's energy if each CPU with assumed power leaked `share` of its top p-state's power, in place of what
 * the model has it leak. A CPU leaks while it runs or is in its shallowest idle state.
 */
export function withLeakage(result: Result, { board, soc }: BoardOnSoc, share: number): Result {
  const power = soc.power(board);
  const meanRunningWatts = (1e6 * result.energy.runningJoules) / (sum(result.cpus, ({ busyUs }) => busyUs) || 1);
  let [runningJoules, idleJoules] = [0, 0];
  for (const [index, domain] of board.domains.entries()) {
    if (!hasAssumedPower(domain)) continue;
    const points = domain.pstates.map((pstate) => ({
      runningWatts: pstatePower(power, index, pstate, domain.cpus.length).runningWatts,
      leakageWatts: power.leakageWatts?.(pstate.hz, pstate.microvolts) ?? 0,
    }));
    const [top] = points as [PowerPoint];
    const modelledWatts = leakageAt(points, meanRunningWatts);
    // If the model has leakage, the new figure falls with the voltage as that does.
    const watts = share * top.runningWatts * (top.leakageWatts > 0 ? modelledWatts / top.leakageWatts : 1);
    const joulesPerUs = (watts - modelledWatts) / (board.supplyEfficiency ?? 1) / 1e6;
    for (const cpu of domain.cpus) {
      const { busyUs, onlineUs, idle } = result.cpus[cpu] as CpuResult;
      const asleepUs = sum(idle.slice(1), ({ name, us }) => (name === "POLL" ? 0 : us));
      runningJoules += joulesPerUs * busyUs;
      idleJoules += joulesPerUs * Math.max(0, onlineUs - busyUs - asleepUs);
    }
  }
  const { energy } = result;
  return {
    ...result,
    energy: {
      ...energy,
      totalJoules: energy.totalJoules + runningJoules + idleJoules,
      runningJoules: energy.runningJoules + runningJoules,
      idleJoules: energy.idleJoules + idleJoules,
    },
  };
}
