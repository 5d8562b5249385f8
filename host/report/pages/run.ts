import { sum } from "../../common/sum.js";
import { formatCpus, formatPercent, palette } from "../../common/text.js";
import { formatHz, formatJoules, formatUs, formatWatts } from "../../common/units.js";
import { formatLateness } from "../../compare/figures.js";
import type { Result } from "../../result/result.js";
import { boardTitle, systemTitle } from "../../run/text/board-title.js";
import {
  deadlockRows,
  describeHeatsink,
  describeSources,
  expectationLines,
  formatViolation,
} from "../../run/text/summary.js";
import { describeUndone, formatDone, formatUndone, isBehind } from "../../run/text/work.js";
import { batteryFigures, readingSections } from "./battery.js";
import { costSections } from "./costs.js";
import { type ExplainedMisses, missSections } from "./misses.js";
import type { Block, Figures, Page, Shares, Table } from "./page.js";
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
): Page {
  const settings = [...workloadRows(result), ["policy", result.policy], ...tunableRows(result, tunables)];
  const timeline: Block = { kind: "timelines", runs: [timelineOf(result.policy, result, history)] };
  return {
    command: "run",
    title: boardTitle(result),
    subtitle: [systemTitle(result), result.policy, result.workload, formatUs(result.durationUs)].join(" · "),
    sections: [
      { blocks: [...problems(result), figures(result), timeline] },
      ...missSections(result, misses),
      ...readingSections(result),
      ...costSections(result),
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
    ...result.log.lines.map(({ timeUs, level, message }) => `firmware ${level} at ${formatUs(timeUs)}: ${message}`),
  ];
  return lines.length > 0 ? [{ kind: "text", tone: "bad", isCode: true, lines }] : [];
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
    ...(tasks.length > MAX_TASKS ? { title: `The ${MAX_TASKS} of ${tasks.length} tasks that missed most` } : {}),
    head: ["Task", "Jobs", "Missed", "Median lateness", "99th percentile", "Worst", "Worst was due at", "Undone"],
    textColumns: [0],
    rows: worstFirst.slice(0, MAX_TASKS).map((task) => {
      const times = [task.medianLatenessUs, task.p99LatenessUs, task.worstLatenessUs, task.worstDueUs];
      return {
        cells: [
          task.name,
          `${task.total}`,
          `${task.missed}`,
          ...times.map((us) => (task.missed > 0 ? formatLateness(us) : "–")),
          formatUndone(task.work),
        ],
      };
    }),
  };
}
