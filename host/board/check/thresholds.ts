import type { Place } from "../../common/diagnostic.js";
import { formatHz } from "../../common/units.js";
import type { Findings } from "../findings.js";
import type { Entry, Table } from "../read/table.js";
import { coveredHz, findOscillations, type Oscillation, type Step } from "../thresholds.js";

/**
 * Every table flips (oscillates) between adjacent p-states. A flip that skips a p-state is reported if the demands that
 * cause it cover more than this fraction of the fastest rate.
 */
const MAX_WIDE_FLIP_FRACTION = 0.1;

const LOWER_THRESHOLD_REMEDY = "lower this threshold, or let `downclock port --recompute` derive them all";

function placeOf({ node }: Entry): Place {
  return node.property("load-threshold")?.valuePlace ?? node.place;
}

/** Returns whether all thresholds are present, in range and in descending order. */
export function checkThresholds(findings: Findings, { entries }: Table): boolean {
  let lowest: Entry | undefined;
  let validCount = 0;
  for (const entry of entries) {
    const { name, node, loadThreshold } = entry;
    if (loadThreshold === undefined) {
      if (node.property("load-threshold")) continue;
      const remedy = "add one, as in load-threshold = <50>; or let `downclock port` derive them all";
      findings.addFatal("missing-property", node.place, `the p-state ${name} has no load-threshold`, remedy);
    } else if (loadThreshold > 100) {
      findings.addFatal(
        "threshold-range",
        placeOf(entry),
        `load-threshold is ${loadThreshold | 0}, but a load is 0 to 100`,
        'use 0 to 100; to turn this p-state off, set status = "disabled"',
      );
    } else if (lowest && loadThreshold >= (lowest.loadThreshold ?? 0)) {
      const isFallBack = entry === entries.at(-1) && lowest.loadThreshold !== 0;
      const outcome = isFallBack ? `is chosen only below ${lowest.loadThreshold}%` : "is never chosen";
      findings.add(
        "error",
        "threshold-order",
        placeOf(entry),
        `${name} ${outcome}: its load-threshold of ${loadThreshold} is not below the ${lowest.loadThreshold} of ${lowest.name}, which comes first`,
        "the policy takes the first p-state that the load reaches: list them fastest first, with falling thresholds",
      );
    } else {
      lowest = entry;
      validCount++;
    }
  }
  return validCount === entries.length;
}

export function checkLastThreshold(findings: Findings, { entries }: Table): void {
  const last = entries.at(-1);
  if (!last?.loadThreshold || entries.some(({ loadThreshold = 0 }) => loadThreshold < (last.loadThreshold ?? 0)))
    return;
  findings.add(
    "warning",
    "threshold-last",
    placeOf(last),
    `no threshold covers a load under ${last.loadThreshold}%`,
    `make the lowest 0: Zephyr now falls back to ${last.name}, but its first release stayed in whichever p-state it was`,
  );
}

export function checkFlips(findings: Findings, { entries }: Table, isOrdered: boolean): void {
  const steps = entries.flatMap(({ hz, loadThreshold = 0 }) => (hz === undefined ? [] : [{ hz, loadThreshold }]));
  if (steps.length < entries.length || !isOrdered) {
    const reason = steps.length < entries.length ? "a p-state has no frequency" : "the table has to be in order first";
    findings.skip(["flip-overload", "flip-wide"], reason);
    return;
  }
  const flips = findOscillations(steps);
  const hzOf = (index: number): number => steps[index]?.hz ?? 0;
  // Point at the next faster p-state, because its threshold decides when the policy drops to the slower p-state.
  const placeFor = ({ slower }: Oscillation): Place => placeOf(entries[slower - 1] as Entry);

  const overloads = flips.flatMap((flip) => {
    const fromHz = Math.max(flip.fromHz, hzOf(flip.slower));
    return fromHz < flip.toHz ? [{ ...flip, fromHz }] : [];
  });
  const overload = widest(overloads);
  if (overload) {
    const message = `${describeFlip(overload, steps)}; work piles up at the slower one`;
    const canBeLowered = (steps[overload.slower - 1]?.loadThreshold ?? 0) > steps.length - overload.slower;
    const remedy = canBeLowered
      ? LOWER_THRESHOLD_REMEDY
      : "no threshold is low enough for rates so far apart: disable the slower p-state";
    findings.add("warning", "flip-overload", placeFor(overload), message, remedy);
  }

  const wideFlips = flips.filter(({ faster, slower }) => slower > faster + 1);
  const coveredFraction = coveredHz(wideFlips) / hzOf(0);
  const widestFlip = widest(wideFlips);
  if (widestFlip && coveredFraction > MAX_WIDE_FLIP_FRACTION) {
    const message = `${describeFlip(widestFlip, steps)}; flips that skip a p-state cover ${Math.round(coveredFraction * 100)}% of all demands`;
    findings.add("warning", "flip-wide", placeFor(widestFlip), message, LOWER_THRESHOLD_REMEDY);
  }
}

function widest(flips: readonly Oscillation[]): Oscillation | undefined {
  return flips.toSorted((a, b) => b.toHz - b.fromHz - (a.toHz - a.fromHz))[0];
}

function describeFlip({ faster, slower, fromHz, toHz }: Oscillation, steps: readonly Step[]): string {
  const demandHz = (fromHz + toHz) / 2;
  const reading = (index: number): string => {
    const hz = steps[index]?.hz ?? 0;
    return `${formatHz(hz)} (load ${Math.min(100, Math.floor((100 * demandHz) / hz))}%)`;
  };
  const band = `${formatHz(fromHz, 4)} to ${formatHz(toHz, 4)}`;
  return `a steady demand of ${formatHz(demandHz, 4)} flips for ever between ${reading(faster)} and ${reading(slower)}, as does any from ${band}`;
}
