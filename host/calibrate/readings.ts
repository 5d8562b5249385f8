// Assigns the readings to p-states, averages repeated ones, and rejects those that cannot be right.

import { type Diagnostic, InputError, type Place, withOrigin } from "../common/diagnostic.js";
import { groupBy } from "../common/group-by.js";
import { sum } from "../common/sum.js";
import { formatCpus, formatPercent } from "../common/text.js";
import { formatHz, formatWatts, plural } from "../common/units.js";
import { type Cluster, clustersWith, requirePState } from "./clusters.js";
import type { Reading } from "./reading.js";

/** The mean of the readings of one p-state with one number of busy CPUs. */
export interface Measurement extends Pick<Reading, "busyCpus" | "isTotal" | "place"> {
  readonly cluster: Cluster;
  /** An index into the cluster's p-states. */
  readonly pstate: number;
  readonly microwatts: number;
}

/** Repeated readings that differ by more than this are probably of different things. */
const MAX_REPEAT_SPREAD = 0.2;
/** A devicetree cell holds no more. */
const MAX_MICROWATTS = 2 ** 32 - 1;

/** Assigns one file's readings. `given` are the clusters of `--cpu`. */
export function assign(
  readings: readonly Reading[],
  all: readonly Cluster[],
  given: Cluster[] | undefined,
): Measurement[] {
  const unnamed = readings.filter(({ clusters }) => !clusters);
  const frequencies = unnamed.map(({ frequency }) => frequency);
  const fallback =
    given ?? (unnamed[0] ? withOrigin(unnamed[0].frequencyOrigin, () => clustersWith(all, frequencies)) : []);
  return readings.flatMap(({ clusters = fallback, frequency, frequencyOrigin, watts, busyCpus, isTotal, place }) =>
    clusters.map((cluster) => {
      const pstate = withOrigin(frequencyOrigin, () => requirePState(cluster, frequency));
      const microwatts = watts * 1e6;
      if (microwatts < (busyCpus > 0 ? 1 : 0) || microwatts > MAX_MICROWATTS) {
        const cause = `${busyCpus > 0 ? "a running" : "an idle"} CPU cannot draw ${formatWatts(watts)}`;
        throw new InputError(cause, "check the reading's sign and its unit", { place });
      }
      const { cpus } = cluster.description;
      if (busyCpus > cpus.length) {
        const cause = `the reading is for ${busyCpus} busy CPUs, but their clock has only ${formatCpus(cpus)}`;
        throw new InputError(cause, "count only the busy CPUs of that clock", { place });
      }
      return { cluster, pstate, microwatts, busyCpus, isTotal, place };
    }),
  );
}

/** Returns one measurement for each p-state and number of busy CPUs in one cluster, and adds to `notes`. */
export function combine(measurements: readonly Measurement[], notes: Diagnostic[]): Measurement[] {
  const groups = [...groupBy(measurements, ({ pstate, busyCpus }) => `${pstate} ${busyCpus}`).values()];
  const means = groups.map(meanOf);
  const repeated = groups.filter((group) => group.length > 1);
  if (repeated[0]?.[0]) {
    const message = `${formatCpus(repeated[0][0].cluster.cpus)}: the mean of repeated readings is used for ${plural(repeated.length, "figure")}`;
    notes.push({ severity: "note", message });
  }
  for (const same of groupBy(means, ({ pstate }) => pstate).values()) checkRisesWithLoad(same);
  for (const series of groupBy(means, ({ busyCpus }) => busyCpus).values()) notes.push(...notesOnFalls(series));
  return means;
}

function meanOf(repeats: readonly Measurement[]): Measurement {
  const sorted = repeats.toSorted((a, b) => a.microwatts - b.microwatts);
  const [low, high] = [sorted[0], sorted.at(-1)] as [Measurement, Measurement];
  // Idle readings near 0 differ by a large share of very little.
  if (high.microwatts > (1 + MAX_REPEAT_SPREAD) * low.microwatts + 1) {
    const [first, second] = repeats.indexOf(low) < repeats.indexOf(high) ? [low, high] : [high, low];
    throw new InputError(
      `this reading for ${frequencyOf(second)} is ${powerOf(second)}, but the one at ${lineOf(first.place)} is ${powerOf(first)}`,
      'keep the readings of one load on one board; tell clusters apart with a column "cpu", and busy CPUs with "busy_cpus"',
      { place: second.place },
    );
  }
  return {
    ...low,
    isTotal: repeats.some(({ isTotal }) => isTotal),
    microwatts: sum(repeats, (each) => each.microwatts) / repeats.length,
  };
}

function checkRisesWithLoad(ofOnePState: readonly Measurement[]): void {
  const sorted = ofOnePState.toSorted((a, b) => a.busyCpus - b.busyCpus);
  for (const [index, more] of sorted.entries()) {
    const fewer = sorted[index - 1];
    if (!fewer || fewer.microwatts <= more.microwatts) continue;
    const load = ({ busyCpus }: Measurement): string =>
      busyCpus === 0 ? "while idle" : `with ${plural(busyCpus, "busy CPU")}`;
    throw new InputError(
      `at ${frequencyOf(more)}, the power is ${powerOf(more)} ${load(more)}, but ${powerOf(fewer)} ${load(fewer)}`,
      `check the units and the order of the columns, here and at ${lineOf(fewer.place)}`,
      { place: more.place },
    );
  }
}

function notesOnFalls(series: readonly Measurement[]): Diagnostic[] {
  const slowestFirst = series.toSorted((a, b) => b.pstate - a.pstate);
  return slowestFirst.flatMap((faster, index): Diagnostic[] => {
    const slower = slowestFirst[index - 1];
    if (!slower || slower.microwatts <= faster.microwatts) return [];
    const fall = formatPercent(1 - faster.microwatts / slower.microwatts);
    const message = `the ${faster.busyCpus === 0 ? "idle " : ""}power falls by ${fall} from ${frequencyOf(slower)} to ${frequencyOf(faster)}; both readings are kept`;
    return [
      { severity: "note", message, remedy: "measure both again if you did not expect that", place: faster.place },
    ];
  });
}

function frequencyOf({ cluster, pstate }: Measurement): string {
  return formatHz(cluster.description.pstates[pstate]?.hz ?? 0);
}

function powerOf({ microwatts }: Measurement): string {
  return formatWatts(microwatts / 1e6);
}

function lineOf({ file, line }: Place): string {
  return `${file}:${line}`;
}
