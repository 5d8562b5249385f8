// Fills in the power of the p-states that were not measured. `calibrate` and `run` both use this fit.
//
// The model is P = constant + a × f × V² + b × f⁴, with no negative term. The second term is the switching power. The
// third stands for what grows faster near the top of the table: leakage, heat, and a voltage that the table omits.

import { dot, nonNegativeLeastSquares } from "../common/least-squares.js";
import type { Soc } from "../soc/soc.js";
import type { Board, DomainDescription, PStateDescription } from "./board.js";
import { highestMeasuredWatts, type PowerModel } from "./power-model.js";

/** One figure for each p-state of a table, or undefined where it is unknown. */
export type Figures = readonly (number | undefined)[];

/** What the fit needs to know about a p-state. */
export interface FitPoint extends Pick<PStateDescription, "hz" | "microvolts"> {
  /** The power that the SoC's model assumes. A single reading scales this. */
  readonly assumed: number;
}

interface Sample {
  readonly hz: number;
  readonly value: number;
}

/** Returns the fit's view of a domain's table, for running or for idle power. */
export function fitPointsOf(
  power: PowerModel,
  board: Board,
  domain: number,
  kind: "runningWatts" | "idleWatts",
): FitPoint[] {
  return (board.domains[domain]?.pstates ?? []).map(({ hz, microvolts }) => ({
    hz,
    microvolts,
    assumed: power.cpuPower(domain, hz, microvolts)[kind],
  }));
}

/**
 * Returns `measured` with its gaps filled, unless it has no figure at all. A new figure lies between its measured
 * neighbours. Beyond the readings, it is no higher than the slowest one, or no lower than the fastest.
 */
export function fillIn(points: readonly FitPoint[], measured: Figures): Figures {
  const known = points.flatMap(({ hz }, index) => {
    const value = measured[index];
    return value === undefined ? [] : { hz, value, index };
  });
  if (known.length === 0) return measured;
  const terms = termsOf(points, known.length);
  // A meter's error is a share of its reading, so the fit minimises relative errors.
  const floor = Math.max(...known.map(({ value }) => value)) / 1e4 || 1;
  const weighted = (of: (index: number) => number | undefined): number[] =>
    known.map(({ index, value }) => (of(index) ?? 0) / Math.max(value, floor));
  const columns = (terms[0] ?? []).map((_, term) => weighted((index) => terms[index]?.[term]));
  const coefficients = nonNegativeLeastSquares(
    columns,
    weighted((index) => measured[index]),
  );
  const curve = terms.map((row) => dot(row, coefficients));
  // The curve may miss a reading. Interpolating that error bends the curve through every reading.
  const corrections = known.map(({ hz, value, index }) => ({ hz, value: value / (curve[index] || 1) }));

  return points.map(({ hz }, index) => {
    const [below, above] = neighbours(known, hz);
    const bounds = [below?.value ?? 0, above?.value ?? Number.POSITIVE_INFINITY];
    const fitted = (curve[index] ?? 0) * interpolate(corrections, hz);
    return measured[index] ?? Math.min(Math.max(fitted, Math.min(...bounds)), Math.max(...bounds));
  });
}

/** Returns each point's terms. There are never more terms than readings. */
function termsOf(points: readonly FitPoint[], readingCount: number): number[][] {
  const topHz = Math.max(...points.map(({ hz }) => hz));
  const hasVoltages = points.every(({ microvolts }) => microvolts);
  return points.map(({ hz, microvolts = 0, assumed }) => {
    const rate = hz / topHz;
    const voltsSquared = (microvolts / 1e6) ** 2;
    if (readingCount === 1) return [assumed];
    if (readingCount === 2) return [1, hasVoltages ? rate * voltsSquared : assumed];
    return [1, hasVoltages ? rate * voltsSquared : rate, rate ** 4];
  });
}

function neighbours(samples: readonly Sample[], hz: number): [below: Sample | undefined, above: Sample | undefined] {
  const sorted = samples.toSorted((a, b) => a.hz - b.hz);
  return [sorted.findLast((sample) => sample.hz <= hz), sorted.find((sample) => sample.hz >= hz)];
}

/** Interpolates linearly between the samples, and holds the nearest one beyond them. Returns 0 if there is none. */
export function interpolate(samples: readonly Sample[], hz: number): number {
  const [below, above] = neighbours(samples, hz);
  if (!below || !above || below.hz === above.hz) return (below ?? above)?.value ?? 0;
  return below.value + ((above.value - below.value) * (hz - below.hz)) / (above.hz - below.hz);
}

/** Returns the board with fitted power in each p-state that has no figure, in every table that is partly measured. */
export function withFittedPower<Opened extends { readonly board: Board; readonly soc: Soc }>(opened: Opened): Opened {
  const { board, soc } = opened;
  if (!board.domains.some(isPartlyMeasured)) return opened;
  const power = soc.power(board);
  const domains = board.domains.map((domain, index) => ({ ...domain, pstates: fittedPStates(power, board, index) }));
  return { ...opened, board: { ...board, domains } };
}

function isPartlyMeasured({ pstates }: DomainDescription): boolean {
  return (["microwatts", "idleMicrowatts", "clusterMicrowatts"] as const).some(
    (figure) => new Set(pstates.map((pstate) => pstate[figure] === undefined)).size > 1,
  );
}

/** A fitted figure never makes a CPU draw more while idle than while running, or less than in a measured sleep. */
export function fittedPStates(power: PowerModel, board: Board, domain: number): PStateDescription[] {
  const { cpus, pstates } = board.domains[domain] as DomainDescription;
  const fill = (figure: "microwatts" | "idleMicrowatts" | "clusterMicrowatts"): Figures =>
    fillIn(
      fitPointsOf(power, board, domain, figure === "idleMicrowatts" ? "idleWatts" : "runningWatts"),
      pstates.map((pstate) => pstate[figure]),
    );
  const [running, idle, cluster] = [fill("microwatts"), fill("idleMicrowatts"), fill("clusterMicrowatts")];
  const sleep = 1e6 * highestMeasuredWatts(cpus.flatMap((cpu) => board.cpus[cpu]?.idleStates ?? []));
  const between = (value: number | undefined, min: number, max = Number.POSITIVE_INFINITY): number | undefined =>
    value === undefined ? undefined : Math.round(Math.min(Math.max(value, min), max));

  return pstates.map((pstate, index) => {
    const { microwatts, idleMicrowatts } = pstate;
    const fittedMicrowatts =
      microwatts === undefined
        ? (pstate.fittedMicrowatts ?? between(running[index], idleMicrowatts ?? sleep))
        : undefined;
    const fittedIdleMicrowatts =
      idleMicrowatts === undefined
        ? (pstate.fittedIdleMicrowatts ?? between(idle[index], sleep, microwatts ?? fittedMicrowatts))
        : undefined;
    return { ...pstate, fittedMicrowatts, fittedIdleMicrowatts, clusterMicrowatts: between(cluster[index], 0) };
  });
}
