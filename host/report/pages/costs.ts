// The sections of a run's page on where the energy went, what woke the CPUs, and how long the tasks took.

import { sum } from "../../common/sum.js";
import { formatCpus, formatPercent } from "../../common/text.js";
import { formatJoules, formatWatts } from "../../common/units.js";
import type { Result } from "../../result/result.js";
import {
  describeCause,
  describePart,
  RESPONSE_HEAD,
  rankCauses,
  rankParts,
  rankTasks,
  responseCells,
  WAKE_UP_HEAD,
  wakeUpCells,
} from "../../run/text/costs.js";
import type { Section, Shares, Table } from "./page.js";
import { bar } from "./parts.js";

const MAX_ROWS = 200;
/** A chart gives this many parts a colour each, and joins the rest. */
const MAX_CHARTED_PARTS = 7;

export function timingSections(result: Result): Section[] {
  if (result.durationUs === 0) return [];
  const wakeUps = rankCauses(result).map((one) => [describeCause(one), ...wakeUpCells(one, result.durationUs)]);
  const responses = rankTasks(result).map((task) => [task.name, ...responseCells(task)]);
  const sections = [
    {
      heading: "Wake-ups",
      remark:
        "A wake-up's energy covers leaving idle, running the firmware and entering idle again. If the devicetree gives " +
        "an idle state's power, entry and exit are counted at that power, so a real wake-up costs more.",
      blocks: tableIfAny(["Cause", ...WAKE_UP_HEAD], wakeUps),
    },
    {
      heading: "Response times",
      remark:
        "A response time runs from a job's release to its end. The margin is the shortest time that any job " +
        "had left before its deadline. It is negative if a job was late.",
      blocks: tableIfAny(["Task", ...RESPONSE_HEAD], responses),
    },
  ];
  return sections.filter(({ blocks }) => blocks.length > 0);
}

export function energySections(result: Result): Section[] {
  const parts = rankParts(result).map((part) => [describePart(part), part.joules] as const);
  if (result.durationUs === 0 || parts.length === 0) return [];
  const clusters = result.domains.map(({ cpus, joules }) => [formatCpus(cpus), joules] as const);
  const hasClusters = clusters.length > 1;
  const bars = [bar("By use", largest(parts)), ...(hasClusters ? [bar("By cluster", largest(clusters))] : [])];
  const chart: Shares = { kind: "shares", title: "Share of the energy", of: "parts", bars };
  const row = ([name, joules]: readonly [string, number]): string[] => [
    name,
    formatJoules(joules),
    formatPercent(joules / result.energy.totalJoules),
    formatWatts((joules * 1e6) / result.durationUs),
  ];
  const head = ["energy", "share", "mean power"];
  const tables = [
    ...tableIfAny(["Use", ...head], parts.map(row)),
    ...(hasClusters ? tableIfAny(["Cluster", ...head], clusters.map(row)) : []),
  ];
  return [{ heading: "Where the energy went", blocks: [chart, ...tables] }];
}

function largest(parts: readonly (readonly [string, number])[]): (readonly [string, number])[] {
  const ranked = [...parts].sort(([, a], [, b]) => b - a);
  const others = ranked.splice(MAX_CHARTED_PARTS);
  return others.length > 0 ? [...ranked, [`${others.length} more`, sum(others, ([, joules]) => joules)]] : ranked;
}

function tableIfAny(head: readonly string[], rows: readonly string[][]): Table[] {
  if (rows.length === 0) return [];
  return [
    {
      kind: "table",
      ...(rows.length > MAX_ROWS ? { title: `The first ${MAX_ROWS} of ${rows.length}` } : {}),
      head: head.map((name) => name.charAt(0).toUpperCase() + name.slice(1)),
      textColumns: [0],
      rows: rows.slice(0, MAX_ROWS).map((cells) => ({ cells })),
    },
  ];
}
