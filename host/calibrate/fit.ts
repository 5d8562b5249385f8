// Turns one cluster's measurements into its whole power table.

import type { Board, PStateDescription } from "../board/board.js";
import type { BoardOnSoc } from "../board/open.js";
import { type Figures, type FitPoint, fillIn, fitPointsOf, fittedPStates, interpolate } from "../board/power-fit.js";
import { deepestSleepWatts } from "../board/power-model.js";
import { nonNegativeLeastSquares } from "../common/least-squares.js";
import { sum } from "../common/sum.js";
import type { Cluster } from "./clusters.js";
import type { Measurement } from "./readings.js";

/** A cluster's power with n busy CPUs is `base` + n × `step`, for n from 1. Both are in µW. */
interface Line {
  readonly base: number;
  readonly step: number;
}

/** Without an idle reading, a waiting CPU is assumed to draw a tenth of a running one, which is a ninth of the step. */
const IDLE_SHARE_OF_STEP = 1 / 9;

/** Returns the cluster's p-states with their measured and fitted power. The board's own measurements count as readings. */
export function fitCluster(
  opened: BoardOnSoc,
  cluster: Cluster,
  measurements: readonly Measurement[],
): PStateDescription[] {
  const isTotal = cluster.description.cpus.length > 1 && measurements.some((measurement) => measurement.isTotal);
  const own = ownMeasurements(cluster);
  if (isTotal) return fitTotals(opened, cluster, own, measurements);
  const [running, idle] = [figuresOf(cluster, measurements, 1), figuresOf(cluster, measurements, 0)];
  const pstates = own.map((pstate, index) => ({
    ...pstate,
    microwatts: rounded(running[index] ?? pstate.microwatts),
    idleMicrowatts: rounded(idle[index] ?? pstate.idleMicrowatts),
  }));
  return fill(opened, cluster, pstates);
}

/** Drops earlier fitted figures, and `opp-microwatt`, which is the vendor's figure rather than one from this meter. */
function ownMeasurements({ description, tables }: Cluster): PStateDescription[] {
  return description.pstates.map((pstate, index) => {
    const isVendors = tables[0]?.table.kind === "operating-points-v2" && !tables[0].points[index]?.isPowerMeasured;
    const microwatts = isVendors ? undefined : pstate.microwatts;
    return { ...pstate, microwatts, fittedMicrowatts: undefined, fittedIdleMicrowatts: undefined };
  });
}

/** Splits readings of the whole cluster into the power of each CPU and the power that they share. */
function fitTotals(
  opened: BoardOnSoc,
  cluster: Cluster,
  own: readonly PStateDescription[],
  measurements: readonly Measurement[],
): PStateDescription[] {
  const cpuCount = cluster.description.cpus.length;
  const idleTotals = figuresOf(cluster, measurements, 0);
  const withIdle = own.map((pstate, index) => {
    const total = idleTotals[index];
    const idleMicrowatts = total === undefined ? pstate.idleMicrowatts : Math.round(total / cpuCount);
    return { ...pstate, idleMicrowatts, clusterMicrowatts: undefined };
  });
  const idleAtRest = fill(opened, cluster, withIdle).map(
    (pstate) => pstate.idleMicrowatts ?? pstate.fittedIdleMicrowatts,
  );
  const lines = linesOf(
    own,
    measurements,
    idleAtRest.map((idle) => cpuCount * (idle ?? 0)),
  );
  const isIdleKnown = idleAtRest.some((idle) => idle !== undefined);

  /** `resting` is the power of each CPU that was not busy, and `stated` what the board already gives the cluster. */
  const split = (resting: Figures, stated: number): PStateDescription[] =>
    withIdle.map((pstate, index) => {
      const line = lines[index];
      if (!line) return pstate;
      const rest = resting[index] ?? 0;
      const clusterMicrowatts = Math.max(0, line.base - cpuCount * rest - stated);
      return { ...pstate, microwatts: Math.round(line.step + rest), clusterMicrowatts };
    });
  const draft = (pstates: readonly PStateDescription[]): PStateDescription[] => {
    if (isIdleKnown || lines.every((line) => !line?.base)) return fill(opened, cluster, pstates);
    // The idle CPUs are part of the base, so the assumed idle power must fit within it.
    const bounds = lines.map((line) => line && Math.min(IDLE_SHARE_OF_STEP * line.step, line.base / cpuCount));
    const idle = fillIn(pointsOf(opened, cluster, "idleWatts"), bounds);
    return fill(
      opened,
      cluster,
      pstates.map((pstate, index) => ({ ...pstate, fittedIdleMicrowatts: rounded(idle[index]) })),
    );
  };

  const first = draft(split([], 0));
  const power = opened.soc.power(withPStates(opened.board, cluster, first));
  const { cpus } = cluster.description;
  // Readings with an idle figure were taken with the other CPUs in that state. Otherwise those CPUs slept as usual.
  const sleep = isIdleKnown ? Number.POSITIVE_INFINITY : 1e6 * deepestSleepWatts(power, cpus[0] ?? 0);
  const resting = first.map((pstate) => Math.min(pstate.idleMicrowatts ?? pstate.fittedIdleMicrowatts ?? 0, sleep));
  const loads = (power.sharedLoads?.() ?? []).filter((load) => load.cpus.every((cpu) => cpus.includes(cpu)));
  const pstates = draft(split(resting, 1e6 * sum(loads, ({ watts }) => watts[0] ?? 0)));
  const hasClusterPower = [...pstates, ...own].some(({ clusterMicrowatts }) => clusterMicrowatts);
  return hasClusterPower ? pstates : pstates.map((pstate) => ({ ...pstate, clusterMicrowatts: undefined }));
}

/** Fits a line to each p-state that has a running reading. No line's base is below the idle total. */
function linesOf(
  pstates: readonly PStateDescription[],
  measurements: readonly Measurement[],
  idleTotals: readonly number[],
): (Line | undefined)[] {
  const rows = pstates.map(({ hz }, index) => {
    const busy = measurements.filter(({ pstate, busyCpus }) => pstate === index && busyCpus > 0);
    const idle = Math.min(idleTotals[index] ?? 0, ...busy.map(({ microwatts }) => microwatts));
    const relative = (of: (measurement: Measurement) => number): number[] =>
      busy.map((each) => of(each) / each.microwatts);
    const columns = [relative(({ busyCpus }) => busyCpus), relative(() => 1)];
    const [step = 0, extra = 0] = nonNegativeLeastSquares(
      columns,
      relative(({ microwatts }) => microwatts - idle),
    );
    return { hz, busy, idle, step, extra };
  });
  // One number of busy CPUs cannot separate the two, so such a p-state takes their ratio from its neighbours.
  const ratios = rows.flatMap(({ hz, busy, step, extra }) =>
    busy.length > 1 && step > 0 ? { hz, value: extra / step } : [],
  );
  return rows.map(({ hz, busy: [only, second], idle, step, extra }) => {
    if (!only) return undefined;
    if (second) return { base: idle + extra, step };
    const ratio = interpolate(ratios, hz);
    const ownStep = (only.microwatts - idle) / (only.busyCpus + ratio);
    return { base: idle + ratio * ownStep, step: ownStep };
  });
}

export function pointsOf(
  { soc, board }: BoardOnSoc,
  { domains }: Cluster,
  kind: "runningWatts" | "idleWatts",
): FitPoint[] {
  return fitPointsOf(soc.power(board), board, domains[0] ?? 0, kind);
}

function fill(
  { soc, board }: BoardOnSoc,
  cluster: Cluster,
  pstates: readonly PStateDescription[],
): PStateDescription[] {
  const measured = withPStates(board, cluster, pstates);
  return fittedPStates(soc.power(measured), measured, cluster.domains[0] ?? 0);
}

function withPStates(board: Board, { domains }: Cluster, pstates: readonly PStateDescription[]): Board {
  return {
    ...board,
    domains: board.domains.map((domain, index) => (domains.includes(index) ? { ...domain, pstates } : domain)),
  };
}

function figuresOf({ description }: Cluster, measurements: readonly Measurement[], busyCpus: number): Figures {
  return description.pstates.map(
    (_, index) => measurements.find((each) => each.pstate === index && each.busyCpus === busyCpus)?.microwatts,
  );
}

function rounded(microwatts: number | undefined): number | undefined {
  return microwatts === undefined ? undefined : Math.round(microwatts);
}
