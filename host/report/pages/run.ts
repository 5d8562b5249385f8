import { sum } from "../../common/sum.js";
import { formatCpus, formatPercent, formatTimestamp, palette } from "../../common/text.js";
import { formatHz, formatJoules, formatUs, formatWatts, plural } from "../../common/units.js";
import { formatLateness } from "../../compare/figures.js";
import type { Assumptions } from "../../result/battery.js";
import type { Result } from "../../result/result.js";
import { boardTitle, systemTitle } from "../../run/text/board-title.js";
import {
  deadlockRows,
  describeFaults,
  describeHeatsink,
  describeSources,
  expectationLines,
  formatViolation,
} from "../../run/text/summary.js";
import { describeUndone, formatDone, formatUndone, isBehind } from "../../run/text/work.js";
import { assumptionSections, batteryFigures } from "./battery.js";
import { energySections, timingSections } from "./costs.js";
import { type ExplainedMisses, missSections } from "./misses.js";
import type { Block, Figures, Page, Section, Shares, Table } from "./page.js";
import {
  bar,
  footer,
  type Provenance,
  pstateBar,
  type RecordedRun,
  setupSection,
  timelineOf,
  tunableRows,
  workloadRows,
} from "./parts.js";

const MAX_TASKS = 200;

export function runPage(
  result: Result,
  { history, tunables }: RecordedRun,
  provenance: Provenance,
  misses: ExplainedMisses,
  assumptions: Assumptions,
): Page {
  const settings = [...workloadRows(result), ["policy", result.policy], ...tunableRows(result, tunables)];
  const timeline: Block = { kind: "timelines", runs: [timelineOf(result.policy, result, history)] };
  return {
    command: "run",
    title: boardTitle(result),
    subtitle: [systemTitle(result), result.policy, result.workload, formatUs(result.durationUs)].join(" · "),
    sections: [
      { blocks: [...problems(result), ...faultBlocks(result), figures(result), timeline] },
      ...logSections(result),
      ...missSections(result, misses),
      ...energySections(result),
      ...assumptionSections(result, assumptions),
      ...timingSections(result),
      { heading: "Residency", blocks: residency(result) },
      ...(result.tasks.length > 0 ? [{ heading: "Deadlines", blocks: [taskTable(result)] }] : []),
      setupSection(provenance, settings),
    ],
    footer: footer(),
  };
}

function problems(result: Result): Block[] {
  const plain = palette(false);
  const failed = { ...result, expectations: result.expectations.filter(({ met }) => !met) };
  const lines = [
    ...result.violations.flatMap((violation) => formatViolation(violation, plain)),
    ...deadlockRows(result).map((row) => row.join(" ")),
    ...expectationLines(failed, plain),
    ...(result.log.total > 0 ? [`the firmware logged ${plural(result.log.total, "line")}: see its log below`] : []),
  ];
  return lines.length > 0 ? [{ kind: "text", tone: "bad", isCode: true, lines }] : [];
}

function faultBlocks(result: Result): Block[] {
  const lines = describeFaults(result);
  return lines.length > 0 ? [{ kind: "text", title: "Injected faults", lines }] : [];
}

function logSections({ log: { lines, total } }: Result): Section[] {
  if (total === 0) return [];
  const table: Table = {
    kind: "table",
    head: ["At", "Level", "Message"],
    textColumns: [1, 2],
    rows: lines.map(({ timeUs, level, message }) => ({ cells: [formatMoment(timeUs), level, message] })),
  };
  const remark = total > lines.length ? { remark: `The first ${lines.length} of ${total} lines.` } : {};
  return [{ heading: "Firmware log", ...remark, blocks: [table] }];
}

/** A moment of the run keeps every microsecond, so that the reader can find it in the timelines. */
function formatMoment(timeUs: number): string {
  return `${formatTimestamp(timeUs).trim()} s`;
}

function figures(result: Result): Figures {
  const { energy, work, deadlines, domains, cpus, heat, durationUs } = result;
  const ofRun = (us: number): string => formatPercent(durationUs > 0 ? us / durationUs : 0);
  const meanHz = sum(domains, (domain) => domain.meanHz * domain.cpus.length) / cpus.length;
  const changingUs = sum(domains, (domain) => domain.transitionUs) / domains.length;
  const throttled = heat?.throttledUs ? `throttled ${ofRun(heat.throttledUs)} of the time` : "never throttled";
  return {
    kind: "figures",
    figures: [
      { label: "Energy", value: formatJoules(energy.totalJoules), detail: describeSources(energy) },
      ...batteryFigures(result),
      {
        label: "Work done",
        value: formatDone(work),
        detail: describeUndone(work),
        tone: isBehind(work) ? "bad" : "plain",
      },
      {
        label: "Mean power",
        value: formatWatts(energy.meanWatts),
        detail: `idling took ${formatJoules(energy.idleJoules)}`,
      },
      {
        label: "Missed deadlines",
        value: `${deadlines.missed} of ${deadlines.total}`,
        detail: deadlines.missed > 0 ? `worst by ${formatUs(deadlines.worstLatenessUs)}` : "no job was late",
        tone: deadlines.missed > 0 ? "bad" : "plain",
      },
      {
        label: "Mean frequency",
        value: formatHz(meanHz, 4),
        detail: `at ${ofRun(sum(cpus, (cpu) => cpu.busyUs) / cpus.length)} load`,
      },
      {
        label: "Transitions",
        value: String(sum(domains, (domain) => domain.transitions)),
        detail: `${ofRun(changingUs)} of the time`,
      },
      ...(heat
        ? [
            {
              label: "Peak temperature",
              value: `${heat.peakCelsius.toFixed(1)} °C`,
              detail: `${throttled}; ${describeHeatsink(heat.kelvinPerWatt)}`,
            },
          ]
        : []),
    ],
  };
}

function residency({ domains, cpus, powerDomains, durationUs }: Result): Shares[] {
  const clocks = domains.map((domain) => pstateBar(formatCpus(domain.cpus), domain));
  const cores = cpus.map(({ busyUs, onlineUs, idle }, cpu) =>
    bar(`CPU ${cpu}`, [
      ["busy", busyUs],
      ...idle.map(({ name, us }) => [name, us] as const),
      ["OFFLINE", durationUs - onlineUs],
    ]),
  );
  const supplies = powerDomains.map(({ name, residency }) =>
    bar(
      name,
      residency.map(({ state, us }) => [state, us]),
    ),
  );
  const all: Shares[] = [
    { kind: "shares", title: "P-states", of: "p-states", bars: clocks },
    { kind: "shares", title: "Idle states", of: "states", bars: cores },
    { kind: "shares", title: "Power domains", of: "states", bars: supplies },
  ];
  return all.filter(({ bars }) => bars.length > 0);
}

function taskTable({ tasks }: Result): Table {
  const worstFirst = [...tasks].sort((a, b) => b.missed - a.missed || b.total - a.total);
  return {
    kind: "table",
    ...(tasks.length > MAX_TASKS
      ? { title: `The ${MAX_TASKS} of ${tasks.length} tasks with the most missed deadlines` }
      : {}),
    head: [
      "Task",
      "Jobs",
      "Missed",
      "Median lateness",
      "99th percentile",
      "Worst lateness",
      "Worst was due at",
      "Work undone",
    ],
    textColumns: [0],
    rows: worstFirst.slice(0, MAX_TASKS).map((task) => {
      const times = [task.medianLatenessUs, task.p99LatenessUs, task.worstLatenessUs];
      return {
        cells: [
          task.name,
          `${task.total}`,
          task.marginUs === null ? "no deadline" : `${task.missed}`,
          ...times.map((us) => (task.missed > 0 ? formatLateness(us) : "–")),
          task.missed > 0 ? formatMoment(task.worstDueUs) : "–",
          formatUndone(task.work),
        ],
      };
    }),
  };
}
