import type { FittedPower, PStateDescription } from "../board/board.js";
import { type FitPoint, fillIn } from "../board/power-fit.js";
import type { Diagnostic } from "../common/diagnostic.js";
import { significant } from "../common/units.js";

export interface CalibratedPState {
  readonly hz: number;
  /** The power of one running CPU. Null if the cluster has no reading of running power. */
  readonly runningMicrowatts: number | null;
  /** The power of one idle CPU. Null if the cluster has no reading of idle power. */
  readonly idleMicrowatts: number | null;
  /** The power that the CPUs share while any of them runs. Null if it was not separated from the CPUs' own power. */
  readonly clusterMicrowatts: number | null;
  /** True if the running power is a reading, and false if it is a fitted estimate. */
  readonly isMeasured: boolean;
  /** True if the idle power is a reading, and false if it is a fitted estimate. */
  readonly isIdleMeasured: boolean;
}

export interface CalibratedDomain {
  readonly cpus: readonly number[];
  /** The domain's p-states, fastest first. */
  readonly pstates: readonly CalibratedPState[];
  /** How the running power was found. "scaled" means that a single reading scales the assumed model. */
  readonly method: "measured" | "fitted" | "scaled" | "none";
  /**
   * The relative errors when each reading of running power is predicted from the others. Null if there are fewer than
   * two readings.
   */
  readonly leaveOneOut: { readonly median: number; readonly worst: number; readonly worstHz: number } | null;
  /** The frequency that takes the lowest energy per cycle, with one CPU running. */
  readonly mostEfficientHz: number | null;
  /** The frequency to measure next. Null if every p-state is measured. */
  readonly nextReadingHz: number | null;
}

export interface CaptureSummary {
  readonly file: string;
  readonly hz: number;
  readonly samples: number;
  /** The running level, as the meter saw it. The idle level is null if the capture has only one level. */
  readonly runningMicrowatts: number;
  readonly idleMicrowatts: number | null;
  /** The share of the capture's time at the running level. */
  readonly runningShare: number;
  /** The share of the capture's time at the idle level. */
  readonly idleShare: number;
}

/** The data that `downclock calibrate --json` prints, together with the overlay and the notes. */
export interface CalibrateResult {
  readonly format: 1;
  readonly board: string;
  readonly domains: readonly CalibratedDomain[];
  readonly captures: readonly CaptureSummary[];
  readonly overlay: string;
  readonly notes: readonly Diagnostic[];
}

/** Describes a calibrated table. A cluster without readings passes p-states without figures. */
export function describeTable(
  table: readonly Pick<PStateDescription, "hz" | "microwatts" | "idleMicrowatts" | keyof FittedPower>[],
  points: readonly FitPoint[],
): Omit<CalibratedDomain, "cpus"> {
  const whole = (microwatts: number | undefined): number | null =>
    microwatts === undefined ? null : Math.round(microwatts);
  const pstates = table.map((pstate) => ({
    hz: pstate.hz,
    runningMicrowatts: whole(pstate.microwatts ?? pstate.fittedMicrowatts),
    idleMicrowatts: whole(pstate.idleMicrowatts ?? pstate.fittedIdleMicrowatts),
    clusterMicrowatts: whole(pstate.clusterMicrowatts),
    isMeasured: pstate.microwatts !== undefined,
    isIdleMeasured: pstate.idleMicrowatts !== undefined,
  }));
  const count = pstates.filter(({ isMeasured }) => isMeasured).length;
  const energyOf = (pstate: CalibratedPState): number => loneCpuMicrowatts(pstate) / pstate.hz;
  const mostEfficient = count === 0 ? undefined : pstates.toSorted((a, b) => energyOf(a) - energyOf(b))[0];
  return {
    pstates,
    method: count === pstates.length ? "measured" : count > 1 ? "fitted" : count === 1 ? "scaled" : "none",
    leaveOneOut: count > 1 ? leaveOneOut(pstates, points) : null,
    mostEfficientHz: mostEfficient?.hz ?? null,
    nextReadingHz: nextReading(pstates, mostEfficient)?.hz ?? null,
  };
}

/** The power of a CPU that runs alone, with the cluster's. */
export function loneCpuMicrowatts({ runningMicrowatts, clusterMicrowatts }: CalibratedPState): number {
  return (runningMicrowatts ?? 0) + (clusterMicrowatts ?? 0);
}

function leaveOneOut(
  pstates: readonly CalibratedPState[],
  points: readonly FitPoint[],
): CalibratedDomain["leaveOneOut"] {
  const measured = pstates.map((pstate) => (pstate.isMeasured ? loneCpuMicrowatts(pstate) : undefined));
  const errors = pstates
    .flatMap(({ hz }, index) => {
      const reading = measured[index];
      if (!reading) return [];
      return { hz, error: Math.abs((fillIn(points, measured.with(index, undefined))[index] ?? 0) / reading - 1) };
    })
    .sort((a, b) => a.error - b.error);
  const at = (position: number): number => errors[position]?.error ?? 0;
  const middle = (errors.length - 1) / 2;
  return {
    median: significant((at(Math.floor(middle)) + at(Math.ceil(middle))) / 2, 3),
    worst: significant(at(errors.length - 1), 3),
    worstHz: errors.at(-1)?.hz ?? 0,
  };
}

/** The ends come first, as they bound every other figure. The curve needs a third reading before its optimum means much. */
function nextReading(
  pstates: readonly CalibratedPState[],
  mostEfficient: CalibratedPState | undefined,
): CalibratedPState | undefined {
  const measured = pstates.filter(({ isMeasured }) => isMeasured);
  const distance = ({ hz }: CalibratedPState): number => Math.min(...measured.map((other) => Math.abs(other.hz - hz)));
  const farthest = pstates.toSorted((a, b) => distance(b) - distance(a))[0];
  const candidates = [pstates[0], pstates.at(-1), measured.length > 2 ? mostEfficient : undefined, farthest];
  return candidates.find((pstate) => pstate && !pstate.isMeasured);
}
