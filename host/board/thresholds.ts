// The mathematics of Zephyr's on-demand policy; docs/reference/porting.md derives it.

export const DEFAULT_HEADROOM = 20;
export const USUAL_INTERVAL_US = 10_000;

/** CONFIG_CPU_FREQ_INTERVAL_MS's default. */
export const ZEPHYR_INTERVAL_US = 1_000_000;

/** Thresholds are whole percentages, and must all differ. */
export const MAX_THRESHOLDS = 101;

/**
 * For descending rates, T[i] = (100 − headroom) · f[i] · f[i+1] / f[0]², adjusted to decrease strictly to 0. The policy
 * leaves the top p-state once the next one can meet the demand with `headroom` percent to spare. Below the top p-state,
 * the policy oscillates only between adjacent p-states.
 */
export function deriveThresholds(rates: readonly number[], headroom = DEFAULT_HEADROOM): number[] {
  // The product of two rates in Hz is too large for a double to hold exactly.
  const exact = rates.map((hz) => BigInt(hz));
  const top = exact[0] || 1n;
  let previous = Number.POSITIVE_INFINITY;
  return exact.map((hz, index) => {
    const ideal = Number((BigInt(100 - headroom) * hz * (exact[index + 1] ?? 0n)) / (top * top));
    previous = Math.max(Math.min(ideal, previous - 1), rates.length - 1 - index);
    return previous;
  });
}

export interface Step {
  readonly hz: number;
  readonly loadThreshold: number;
}

/** Under a steady demand from `fromHz` up to `toHz`, the policy alternates between two p-states for ever. */
export interface Oscillation {
  readonly faster: number;
  readonly slower: number;
  readonly fromHz: number;
  readonly toHz: number;
}

/**
 * Finds the oscillations of a table whose rates and thresholds both descend. Work carried over from one interval to the
 * next is ignored.
 */
export function findOscillations(steps: readonly Step[]): Oscillation[] {
  // The last p-state takes every load that is left, whatever its threshold.
  const minLoad = (index: number): number => (index === steps.length - 1 ? 0 : (steps[index]?.loadThreshold ?? 0));
  const maxLoad = (index: number): number => steps[index - 1]?.loadThreshold ?? Number.POSITIVE_INFINITY;
  return steps.flatMap((fast, faster) =>
    steps.flatMap((slow, slower) => {
      const fromHz = Math.max(minLoad(slower) * fast.hz, minLoad(faster) * slow.hz) / 100;
      const toHz = Math.min(maxLoad(slower) * fast.hz, maxLoad(faster) * slow.hz) / 100;
      return faster < slower && fromHz < toHz ? [{ faster, slower, fromHz, toHz }] : [];
    }),
  );
}

/** How many Hz of demand lie in at least one of `flips`. */
export function coveredHz(flips: readonly Oscillation[]): number {
  let covered = 0;
  let reached = 0;
  for (const { fromHz, toHz } of flips.toSorted((a, b) => a.fromHz - b.fromHz)) {
    covered += Math.max(0, toHz - Math.max(fromHz, reached));
    reached = Math.max(reached, toHz);
  }
  return covered;
}

/**
 * Returns the interval for derived thresholds: 10 ms, or, if a transition takes longer than that, 1.5 × the transition
 * latency (as in Linux), rounded up to whole ms.
 */
export function intervalFor(transitionLatencyUs: number): number {
  if (transitionLatencyUs <= USUAL_INTERVAL_US) return USUAL_INTERVAL_US;
  return Math.min(60e6, Math.ceil((1.5 * transitionLatencyUs) / 1000) * 1000);
}
