// What the pages of `run`, `compare` and `tune` have in common.

import { splitKey } from "../../board/clusters.js";
import type { RunTimeline } from "../../charts/data.js";
import { type Diagnostic, printable } from "../../common/diagnostic.js";
import { shareableDiagnostics } from "../../common/shareable.js";
import { sum } from "../../common/sum.js";
import { formatCpus } from "../../common/text.js";
import { formatHz, formatVolts } from "../../common/units.js";
import { quoted } from "../../console/session.js";
import { shareableArguments } from "../../console/shareable-arguments.js";
import type { TunableInfo } from "../../firmware/catalog.js";
import { formatValue } from "../../firmware/tunables.js";
import { packageVersion } from "../../node/package.js";
import type { DomainResult, Result } from "../../result/result.js";
import { type Board, chipNameOf } from "../../run/boards.js";
import { describeFit } from "../../run/text/summary.js";
import type { History } from "../../signals/history.js";
import type { Block, Section, Shares, Table } from "./page.js";

/** The inputs that produced a page: the command, the board and the diagnostics. */
export interface Provenance {
  /** The command's arguments. */
  readonly commandLine: readonly string[];
  readonly board: Board;
  readonly notes: readonly Diagnostic[];
}

interface PStateTable {
  readonly cpus: readonly number[];
  readonly pstates: readonly {
    readonly hz: number;
    readonly microvolt: number | null;
    readonly loadThreshold: number;
    readonly turbo?: boolean;
  }[];
}

export type Tunable = Pick<TunableInfo, "name" | "unit" | "choices"> & { readonly default: number | "auto" };

/** Each tunable's name and its value in a run, with its unit. */
export function tunableRows({ tunables }: Result, shown: readonly Tunable[]): string[][] {
  return shown.map((tunable) => {
    const values = Object.entries(tunables).flatMap(([key, value]) => {
      const { cluster, name } = splitKey(key);
      if (name !== tunable.name) return [];
      return `${typeof value === "number" ? formatValue(tunable, value) : value}${cluster ? ` on ${cluster}` : ""}`;
    });
    return [tunable.name, values.join("; ")];
  });
}

/** The data that a page needs about a run, besides its result. */
export interface RecordedRun {
  readonly history: History;
  readonly tunables: readonly Tunable[];
}

/** The tunables that are not at their defaults. */
export function describeSettings(run: Result, tunables: readonly Tunable[]): string {
  const defaults = tunables.map((tunable) => formatValue(tunable, tunable.default));
  const changed = tunableRows(run, tunables).filter(([, value], index) => value !== defaults[index]);
  return changed.map((row) => row.join(" ")).join(", ") || "its defaults";
}

export function workloadRows({ workload, fit, faults }: Result): string[][] {
  return [
    ["workload", workload],
    ...(fit ? [["fit", describeFit(fit).join("; ")]] : []),
    ...(faults ? [["faults", [...faults.injected.map(({ spec }) => spec), `seed ${faults.seed}`].join("; ")]] : []),
  ];
}

export const SCATTER_CAPTION = "Lower left is better. Lateness is on a logarithmic scale.";
const MAX_CLOCKS = 4;

export function footer(): string {
  return `Simulated by Downclock ${packageVersion()}. Energy comes from a model. Assumed power figures are only good for ranking policies. A battery life needs measured figures.`;
}

export function timelineOf(name: string, { tasks, domains, deadlines }: Result, history: History): RunTimeline {
  const worst = tasks.find((task) => task.missed > 0 && task.worstLatenessUs === deadlines.worstLatenessUs);
  return {
    name,
    history,
    taskNames: tasks.map((task) => task.name),
    domainNames: domains.map(({ cpus }) => formatCpus(cpus)),
    worstMiss: worst && { dueNs: worst.worstDueUs * 1000, lateNs: worst.worstLatenessUs * 1000 },
  };
}

export function bar(label: string, amounts: readonly (readonly [string, number])[]): Shares["bars"][number] {
  const total = sum(amounts, ([, amount]) => amount);
  return { label, parts: amounts.map(([name, amount]) => ({ name, share: total > 0 ? amount / total : 0 })) };
}

export function pstateBar(label: string, { residency }: DomainResult): Shares["bars"][number] {
  return bar(
    label,
    residency.map(({ hz, us }) => [formatHz(hz, 7), us]),
  );
}

/** Returns a chart for each of the first MAX_CLOCKS frequency domains, with a bar for each run. */
export function pstateShares(runs: readonly (readonly [string, Result])[]): Shares[] {
  const clocks = runs[0]?.[1].domains ?? [];
  const suffixOf = (index: number): string =>
    clocks.length > MAX_CLOCKS ? ` (clock ${index + 1} of ${clocks.length}; the first ${MAX_CLOCKS} are shown)` : "";
  return clocks.slice(0, MAX_CLOCKS).map(({ cpus }, index) => ({
    kind: "shares",
    title: `P-states of ${formatCpus(cpus)}${suffixOf(index)}`,
    of: "p-states",
    bars: runs.map(([name, { domains }]) => pstateBar(name, domains[index] as DomainResult)),
  }));
}

export function textIfAny(lines: readonly string[]): Block[] {
  return lines.length > 0 ? [{ kind: "text", lines }] : [];
}

export function setupSection(
  { commandLine, board, notes }: Provenance,
  settings: readonly (readonly string[])[],
): Section {
  const rows = [
    ["board", board.model ? `${board.name}: ${board.model}` : board.name],
    ["SoC", chipNameOf(board)],
    ...settings,
  ];
  const noteLines = shareableDiagnostics(notes).map(({ severity, message, place }) =>
    printable(`${place ? `${place.file}:${place.line}: ` : ""}${severity}: ${message}`),
  );
  const blocks: Block[] = [
    { kind: "facts", title: "Settings", rows },
    ...pstateTables(board.domains),
    ...textIfAny(noteLines),
    { kind: "text", isCode: true, lines: [["downclock", ...shareableArguments(commandLine).map(quoted)].join(" ")] },
  ];
  return { heading: "Inputs and settings", blocks };
}

/** Frequency domains that have the same p-states share one table. */
function pstateTables(domains: readonly PStateTable[]): Table[] {
  const tablesByKey = new Map<string, PStateTable>();
  for (const { cpus, pstates } of domains) {
    const key = JSON.stringify(pstates);
    tablesByKey.set(key, { pstates, cpus: [...(tablesByKey.get(key)?.cpus ?? []), ...cpus].sort((a, b) => a - b) });
  }
  return [...tablesByKey.values()].map(({ cpus, pstates }) => ({
    kind: "table",
    title: `P-states of ${formatCpus(cpus)}`,
    head: ["Frequency", "Voltage", "Load threshold"],
    textColumns: [0],
    rows: pstates.map(({ hz, microvolt, loadThreshold, turbo }) => ({
      cells: [formatHz(hz) + (turbo ? " turbo" : ""), microvolt ? formatVolts(microvolt) : "–", `${loadThreshold}%`],
    })),
  }));
}
