// Separates the running level of a capture from its idle level, in bounded memory.

import { InputError } from "../common/diagnostic.js";
import { sum } from "../common/sum.js";
import { formatPercent } from "../common/text.js";

export interface Levels {
  readonly runningWatts: number;
  /** Undefined if the capture has only one level. */
  readonly idleWatts: number | undefined;
  /** The shares of the time at each level. The rest is edges and spikes. */
  readonly runningShare: number;
  readonly idleShare: number;
}

/** The time spent near one power, and the energy used in that time. */
interface Bin {
  ns: number;
  wattNs: number;
}

/** Each bin is 0.5% wide. */
const BINS_PER_E_FOLD = 200;
/** Two levels differ by at least this factor, and by this many times their noise. Splitting mere ripple gives under 2. */
const MIN_RATIO = 1.1;
const MIN_GAP_IN_NOISE = 2.5;
const MIN_LEVEL_SHARE = 0.01;
const MAX_OTHER_SHARE = 0.2;
const REMEDY = "capture a load that is busy about half of the time, with the radio and the deeper idle states off";

export class PowerHistogram {
  private readonly bins = new Map<number, Bin>();

  add(watts: number, ns: number): void {
    if (ns <= 0) return;
    // Unlike a logarithm, asinh takes the negative samples that a meter's noise gives near zero.
    const key = Math.round(Math.asinh(watts * 1e9) * BINS_PER_E_FOLD);
    const bin = this.bins.get(key);
    if (!bin) this.bins.set(key, { ns, wattNs: watts * ns });
    else {
      bin.ns += ns;
      bin.wattNs += watts * ns;
    }
  }

  /** Throws an InputError unless the capture has one or two clear levels. */
  levels(): Levels {
    const bins = [...this.bins].sort(([a], [b]) => a - b).map(([, bin]) => bin);
    if (bins.length === 0) throw new InputError("the capture covers no time", "give at least two samples");
    if (!(meanOf(bins) > 0)) throw new InputError("the capture's mean is not above 0", "check the meter's polarity");
    const share = (part: readonly Bin[]): number => timeIn(part) / timeIn(bins);
    const split = bestSplit(bins);
    const [low, high] = [spreadOf(bins.slice(0, split)), spreadOf(bins.slice(split))];
    const gap = high.median - low.median;
    if (split === 0 || high.median < MIN_RATIO * low.median || gap < MIN_GAP_IN_NOISE * (low.noise + high.noise)) {
      const { median, noise } = spreadOf(bins);
      if (share(near(bins, median, Math.min(Math.max(4 * noise, 0.1 * median), 0.5 * median))) < 1 - MAX_OTHER_SHARE) {
        throw new InputError("the capture has no steady level", REMEDY);
      }
      return { runningWatts: meanOf(bins), idleWatts: undefined, runningShare: 1, idleShare: 0 };
    }

    const running = near(bins.slice(split), high.median, Math.max(4 * high.noise, 0.25 * gap));
    const idle = near(bins.slice(0, split), low.median, Math.max(4 * low.noise, 0.05 * gap));
    const [runningShare, idleShare] = [share(running), share(idle)];
    if (Math.min(runningShare, idleShare) < MIN_LEVEL_SHARE) {
      const cause = `the capture is at its ${runningShare < idleShare ? "upper" : "lower"} level so briefly that it may be a spike`;
      throw new InputError(cause, REMEDY);
    }
    const otherShare = 1 - runningShare - idleShare;
    if (otherShare > MAX_OTHER_SHARE) {
      throw new InputError(
        `the capture has more than two levels: ${formatPercent(otherShare)} of it is at neither`,
        REMEDY,
      );
    }
    // The idle level may be a thousandth of the running level, so even the foot of an edge would distort it.
    const settled = near(idle, low.median, Math.max(4 * low.noise, 0.1 * Math.abs(low.median)));
    return { runningWatts: meanOf(running), idleWatts: Math.max(0, meanOf(settled)), runningShare, idleShare };
  }
}

/**
 * Otsu's method: returns the number of bins below the split that separates two groups best, or 0 for a single bin. The
 * scale is linear below the mean and logarithmic above, so that neither noise near zero nor tall spikes decide the split.
 */
function bestSplit(bins: readonly Bin[]): number {
  const mean = meanOf(bins);
  const momentOf = (bin: Bin): number => bin.ns * Math.log1p(Math.max(0, wattsOf(bin)) / mean);
  const [totalNs, totalMoment] = [timeIn(bins), sum(bins, momentOf)];
  let [ns, moment] = [0, 0];
  let best = { split: 0, score: 0 };
  for (const [index, bin] of bins.slice(0, -1).entries()) {
    ns += bin.ns;
    moment += momentOf(bin);
    const score = ns * (totalNs - ns) * (moment / ns - (totalMoment - moment) / (totalNs - ns)) ** 2;
    if (score > best.score) best = { split: index + 1, score };
  }
  return best.split;
}

/** `noise` estimates the standard deviation from the median deviation, which outliers do not move. */
function spreadOf(bins: readonly Bin[]): { median: number; noise: number } {
  const median = medianOf(bins, wattsOf);
  return { median, noise: 1.4826 * medianOf(bins, (bin) => Math.abs(wattsOf(bin) - median)) };
}

function medianOf(bins: readonly Bin[], measure: (bin: Bin) => number): number {
  let leftNs = timeIn(bins) / 2;
  for (const bin of bins.toSorted((a, b) => measure(a) - measure(b))) {
    leftNs -= bin.ns;
    if (leftNs <= 0) return measure(bin);
  }
  return 0;
}

function near(bins: readonly Bin[], watts: number, distance: number): Bin[] {
  return bins.filter((bin) => Math.abs(wattsOf(bin) - watts) <= distance);
}

function wattsOf({ ns, wattNs }: Bin): number {
  return wattNs / ns;
}

function timeIn(bins: readonly Bin[]): number {
  return sum(bins, ({ ns }) => ns);
}

function meanOf(bins: readonly Bin[]): number {
  return sum(bins, ({ wattNs }) => wattNs) / timeIn(bins);
}
