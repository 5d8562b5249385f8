// Finds the energy that rests on assumed figures, and the measurement that would replace each figure.

import type { Board, DomainDescription } from "../board/board.js";
import { groupBy } from "../common/group-by.js";
import { sum } from "../common/sum.js";
import { formatCpus } from "../common/text.js";
import { formatHz } from "../common/units.js";
import type { FrequencyDomain } from "../sim/frequency-domain.js";
import type { Platform } from "../sim/platform.js";
import type { RateEnergy } from "../sim/rate-energy.js";
import type { SharedLoadMeter } from "../sim/shared-load.js";
import type { Reading } from "./result.js";

export interface AssumedEnergy extends Omit<Reading, "share"> {
  readonly joules: number;
}

/** Largest first. No energy is in two items. */
export function assumedEnergy(platform: Platform, board: Board): AssumedEnergy[] {
  const items = [
    ...platform.domains.flatMap((domain, index) => [
      ...ofRates(domain, platform.rateEnergy[index] as RateEnergy, board),
      ...ofIdleStates(domain, board),
      ...ofOnChipLoads(domain),
    ]),
    ...platform.sharedLoads.flatMap(ofSharedLoad),
  ];
  return [...groupBy(items, ({ what }) => what).values()]
    .map((same) => ({ ...(same[0] as AssumedEnergy), joules: sum(same, ({ joules }) => joules) }))
    .filter(({ joules }) => joules > 0)
    .sort((a, b) => b.joules - a.joules);
}

/**
 * The model counts the time to enter and leave an idle state as time in that state, because no devicetree property gives
 * its power. Returns the energy that this time would add at the CPU's running power, averaged over the run's clock rates.
 */
export function extraEntryAndExitJoules({ cpus }: Platform): number {
  const extraEnergy = sum(cpus, (cpu) =>
    sum(cpu.idleStates, (state) => {
      const { ns, entries, energy } = cpu.idleTotals(state);
      const { busyCpuEnergy, busyWatts, pendingSteadyNs, steadyNs } = cpu.domain;
      if (ns === 0 || steadyNs === 0) return 0;
      const meanBusyWatts = (busyCpuEnergy + busyWatts * pendingSteadyNs) / steadyNs;
      const extraWatts = Math.max(0, meanBusyWatts - energy / ns);
      return extraWatts * Math.min(ns, entries * (state.entryNs + state.exitNs));
    }),
  );
  return extraEnergy / 1e9;
}

function ofRates(domain: FrequencyDomain, energy: RateEnergy, board: Board): AssumedEnergy[] {
  const { description } = domain;
  const owner = ownerOf(description, board);
  const node = board.fixedClock ? "the CPU's node" : "the p-state";
  const isClockAssumed = board.fixedClock ? board.fixedClock === "assumed" : description.isTableAssumed;
  return [...energy.byHz()].flatMap(([hz, { running, idle }]) => {
    const pstate = domain.pstateAt(hz);
    const nodes = pstate && description.pstates.includes(pstate) ? node : "the p-states on either side";
    const hasFormula =
      description.powerCoefficient !== undefined &&
      pstate?.microvolts !== undefined &&
      pstate.fittedMicrowatts === undefined;
    const item = (what: string, property: string, joules: number): AssumedEnergy => ({
      what: `${owner}${what}`,
      // The devicetree has no node for a rate outside the table.
      property: pstate ? `${property} in ${nodes}` : null,
      joules,
    });
    const items: AssumedEnergy[] = [];
    if (pstate?.microwatts === undefined && !hasFormula) {
      items.push(item(`running at ${formatHz(hz)}`, "current-microamp", running));
    } else if (isClockAssumed) {
      // The clock decides for how long the CPU draws its measured current.
      items.push(item(`the clock that is taken to be ${formatHz(hz)}`, "clock-frequency", running));
    }
    if (pstate?.idleMicrowatts === undefined) {
      items.push(item(`waiting for an interrupt at ${formatHz(hz)}`, "idle-current-microamp", idle));
    }
    return items;
  });
}

function ofIdleStates({ description, cpus }: FrequencyDomain, board: Board): AssumedEnergy[] {
  return cpus.flatMap((cpu) =>
    cpu.idleStates
      .filter(({ isMeasured }) => isMeasured === false)
      .map((state) => ({
        what: `${ownerOf(description, board)}idle in ${state.name}`,
        property: "current-microamp in the idle state",
        joules: cpu.idleTotals(state).energy / 1e9,
      })),
  );
}

function ofOnChipLoads({ onChipLoads }: FrequencyDomain): AssumedEnergy[] {
  return onChipLoads
    .filter(({ isMeasured }) => !isMeasured)
    .map((load) => ({
      what: `what ${load.name} adds while it is in use`,
      property: "current-microamp in the power domain",
      joules: load.joules(),
    }));
}

function ofSharedLoad(meter: SharedLoadMeter): AssumedEnergy[] {
  const { name = "the parts that the CPUs share", states, watts, areMeasured } = meter.load;
  return [...watts.keys()]
    .filter((state) => !areMeasured?.[state])
    .map((state) => ({
      what: states ? `${name} in ${states[state]}` : name,
      property: areMeasured ? `current-microamp in ${state === 0 ? "the power domain" : "the idle state"}` : null,
      joules: meter.joulesIn(state),
    }));
}

function ownerOf({ cpus }: DomainDescription, board: Board): string {
  return board.domains.length > 1 ? `${formatCpus(cpus)}: ` : "";
}
