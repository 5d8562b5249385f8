// The readings that add up since boot: the tasks' deadlines, and the energy.

import { sum } from "../../common/sum.js";
import { formatPercent } from "../../common/text.js";
import { formatLife, formatUs } from "../../common/units.js";
import type { System } from "../../machine/system.js";
import { type Assumptions, measureAssumptions } from "../../result/battery.js";
import type { Result } from "../../result/result.js";
import { describeDraw, describeSensitivity } from "../../run/text/battery.js";
import { describePart, rankParts, rankTasks } from "../../run/text/costs.js";
import type { EnergyReading, TaskReadings } from "../view.js";

const MAX_TASKS = 50;
const MAX_PARTS = 5;

export function readTasks(result: Result): TaskReadings {
  const ranked = rankTasks(result);
  const rows = ranked.slice(0, MAX_TASKS).map(({ name, total, missed, marginUs }) => ({
    name,
    deadlines: marginUs === null ? "no deadline" : `${missed} of ${total} missed`,
    margin: marginUs === null ? "" : `${formatUs(Math.abs(marginUs))} ${missed > 0 ? "late" : "early"}`,
    hasMissed: missed > 0,
  }));
  return { rows, leftOut: ranked.length - rows.length };
}

export function readEnergy(result: Result, { platform, board }: System): EnergyReading {
  const { totalJoules, meanWatts } = result.energy;
  if (totalJoules === 0) return { parts: [], notes: [] };
  const ranked = rankParts(result).map((part) => ({ name: describePart(part), joules: part.joules }));
  const others = ranked.length > MAX_PARTS + 1 ? ranked.splice(MAX_PARTS) : [];
  if (others.length > 0) ranked.push({ name: `${others.length} more`, joules: sum(others, ({ joules }) => joules) });
  return {
    parts: ranked.map(({ name, joules }) => {
      const share = joules / totalJoules;
      return { name, share, meanWatts: share * meanWatts };
    }),
    notes: [describeAssumptions(measureAssumptions(platform, board, totalJoules)), describeBattery(result)],
  };
}

function describeAssumptions({ assumedShare, readings: [largest] }: Assumptions): string {
  if (!largest) return "The board's files give every power figure that this run has used.";
  const share = formatPercent(assumedShare);
  return `${share} of the energy comes from assumed power figures. The one with the largest share is "${largest.what}".`;
}

function describeBattery({ battery }: Result): string {
  if (!battery)
    return "To see a battery life, start downclock ui with --battery, or drop an overlay with a simple-battery node.";
  if (battery.hours === null) return `The battery life is not known, because ${battery.unknownBecause}.`;
  // The note before this one gives the assumed share.
  const life = `${formatLife(battery.hours)} ${describeDraw({ ...battery, assumedShare: 0 })}`;
  return `The battery lasts ${[life, ...describeSensitivity(battery)].join("; ")}.`;
}
