import { countWhile } from "../common/search.js";

/** Every change of a signal, in time order. */
export interface Edges {
  readonly timesNs: readonly number[];
  readonly values: readonly number[];
}

/** The value of a task signal while its CPU runs no task. */
export const NO_TASK = -1;

/** Whether a signal has no value. A gap is NaN, or infinite as a minimum or maximum; in a page's JSON it is null. */
export function isGap(value: number | undefined): boolean {
  return !Number.isFinite(value);
}

/** The number of edges at or before `atNs`. */
export function edgesUpTo(timesNs: readonly number[], atNs: number): number {
  return countWhile(timesNs.length, (edge) => (timesNs[edge] as number) <= atNs);
}

/** The range of edges from `fromNs` to `toNs`. It begins with the edge that gives the value before `fromNs`. */
export function edgesBetween(timesNs: readonly number[], fromNs: number, toNs: number): [first: number, end: number] {
  return [Math.max(0, edgesUpTo(timesNs, fromNs - 1) - 1), edgesUpTo(timesNs, toNs)];
}

/** Calls `visit` for each edge in `edgesBetween`, with the time for which its value held. The last holds to `endNs`. */
export function forEachStep(
  { timesNs, values }: Edges,
  { startNs, endNs: toNs }: { readonly startNs: number; readonly endNs: number },
  endNs: number,
  visit: (fromNs: number, toNs: number, value: number) => void,
): void {
  const [first, end] = edgesBetween(timesNs, startNs, toNs);
  for (let edge = first; edge < end; edge++) {
    visit(timesNs[edge] as number, timesNs[edge + 1] ?? endNs, values[edge] as number);
  }
}
