// The words of an explanation, for the terminal and for the report.

import { printable } from "../common/diagnostic.js";
import { sum } from "../common/sum.js";
import { formatCpus, formatPercent, formatTimestamp, table, wrap } from "../common/text.js";
import { formatHz, formatTime, plural } from "../common/units.js";
import { formatInUnit } from "../firmware/tunables.js";
import type { Machine } from "../machine/machine.js";
import type { Explanation, Part, SeenDecision } from "./explanation.js";

/** A longer list of parts ends with one row for the rest. */
const MAX_PART_ROWS = 12;

/** The machine whose run is explained. It names the CPUs, and gives the units of the probes. */
export type ExplainedMachine = Pick<Machine, "setup" | "catalog" | "firmware">;

/** Keeps every digit, so that the printed parts add up. */
const formatMs = (us: number): string => `${(us / 1000).toFixed(3)} ms`;
const formatInstant = (us: number): string => `${formatTimestamp(us).trim()} s`;

export function headlineOf({ task, releaseUs, dueUs, lateUs, isFinished }: Explanation): string {
  const job = `${task}: the job released at ${formatInstant(releaseUs)}`;
  if (lateUs > 0) return `${job} ${isFinished ? "was" : "is unfinished, and"} ${formatMs(lateUs)} late`;
  if (!isFinished) return `${job} is unfinished`;
  return `${job} ${dueUs === null ? "had no deadline" : "was on time"}`;
}

/** Compares the time that the job took with the time that it had, and the time that it needed. */
export function summaryOf(explanation: Explanation): string {
  const { releaseUs, dueUs, responseUs, isFinished, parts, atTopFrequencyUs } = explanation;
  const sentences = [isFinished ? `It took ${formatMs(responseUs)}.` : `It has taken ${formatMs(responseUs)} so far.`];
  if (dueUs !== null) {
    const side = dueUs < releaseUs ? "before" : "after";
    sentences.push(`It was due ${formatMs(Math.abs(dueUs - releaseUs))} ${side} its release.`);
  }
  if (parts.some(({ kind }) => kind === "running")) {
    const work = isFinished ? "Its own work" : "The work that it has done";
    sentences.push(`${work} takes ${formatMs(atTopFrequencyUs)} at the top frequency.`);
  }
  return sentences.join(" ");
}

function describePart({ kind, name, cpu, hz = 0 }: Part, { setup }: ExplainedMachine): string {
  const { cpus } = setup.board;
  const where = cpus.length > 1 ? ` on CPU ${cpu}` : "";
  switch (kind) {
    case "running":
      return `ran at ${formatHz(hz, 7)}${where}`;
    case "stall":
      return `stalled or spun${where}, which no frequency shortens`;
    case "backlog":
      return `waited while its earlier jobs ran at ${formatHz(hz, 7)}${where}`;
    case "task":
      return `waited behind ${name}${where}`;
    case "wakeup":
      return `waited for ${cpus.length > 1 ? `CPU ${cpu}` : "the CPU"} to wake from ${name}`;
    case "transition":
      return "lost to frequency transitions";
    case "firmware":
      return "waited for the firmware's interrupts and other work";
    case "device":
      return "waited for what it holds to be ready";
    case "throttled":
      return "waited for its SCHED_DEADLINE budget to be refilled";
    case "blocked":
      return "was asleep, or waited for another thread";
    case "scheduler":
      return "waited for the scheduler to give it a CPU";
    case "boot":
      return "waited for the firmware to boot";
  }
}

/** Each row has a time, its share and what happened in it. */
export function partRows(parts: readonly Part[], machine: ExplainedMachine): string[][] {
  const totalUs = sum(parts, ({ us }) => us);
  const row = (us: number, text: string): string[] => [formatMs(us), formatPercent(us / totalUs), text];
  const rest = parts.length > MAX_PART_ROWS ? parts.slice(MAX_PART_ROWS - 1) : [];
  const rows = parts.slice(0, parts.length - rest.length).map((part) => row(part.us, describePart(part, machine)));
  const restUs = sum(rest, ({ us }) => us);
  return rest.length > 0 ? [...rows, row(restUs, `${rest.length} shorter parts`)] : rows;
}

/** Each row has a time, and what the policy saw and chose then. */
export function decisionRows({ decisions, omittedDecisions }: Explanation, machine: ExplainedMachine): string[][] {
  if (decisions.length === 0 && machine.firmware.showsDecisions) return [["", "it had made no decision yet"]];
  const rows = decisions.map((decision) => [formatInstant(decision.timeUs), describeDecision(decision, machine)]);
  if (omittedDecisions > 0) rows.push(["", `and ${plural(omittedDecisions, "more decision")} between these`]);
  return rows;
}

function describeDecision(decision: SeenDecision, { setup, catalog }: ExplainedMachine): string {
  const { domains } = setup.board;
  const { domain, loadPercent, elapsedUs, utilization, currentHz, chosenHz, targetHz } = decision;
  // Round down, as thresholds do.
  const load = (Math.floor(loadPercent * 10 + 1e-9) / 10).toFixed(1);
  const inputs = [
    ...(elapsedUs > 0 ? [`load ${load}% over ${formatTime(elapsedUs * 1000)}`] : []),
    ...(decision.carriedLoadPercent === undefined ? [] : [`counted as ${decision.carriedLoadPercent}%`]),
    ...(utilization > 0 ? [`utilization ${utilization}`] : []),
    ...(decision.runnableUtilization ? [`${decision.runnableUtilization} with waiting tasks`] : []),
    ...(decision.reservedUtilization ? [`${decision.reservedUtilization} reserved`] : []),
    ...(decision.hasRealTimeTask ? ["a real-time task"] : []),
  ];
  const where = domains.length > 1 ? `${formatCpus(domains[domain]?.cpus ?? [])}: ` : "";
  const seen = `${inputs.join(", ") || "no load measured"} at ${formatHz(currentHz, 7)}`;
  const limited = targetHz === chosenHz ? "" : `, limited to ${formatHz(targetHz, 7)}`;
  const declared = catalog.policies.find(({ name }) => name === decision.policy)?.probes ?? [];
  const probes = declared
    .filter(({ name }) => Object.hasOwn(decision.probes, name))
    .map(({ name, unit }) => `${name} ${formatInUnit(decision.probes[name] ?? 0, unit)}`);
  const inside = probes.length > 0 ? ` [${probes.join(", ")}]` : "";
  return `${where}${seen}; chose ${formatHz(chosenHz, 7)}${limited}${inside}`;
}

export const BEFORE_RELEASE_TITLE = "Before the release, working towards the same deadline";
export const DECISIONS_TITLE = "What the policy saw";

export function formatExplanation(explanation: Explanation, machine: ExplainedMachine): string[] {
  const { parts, beforeRelease } = explanation;
  const titled = (title: string, rows: string[][]): string[] =>
    rows.length > 0 ? [`  ${title}:`, ...table(rows, "    ")] : [];
  return [
    printable(headlineOf(explanation)),
    ...wrap("  ", summaryOf(explanation)),
    ...table(withNumbersAligned(partRows(parts, machine)), "    "),
    ...titled(BEFORE_RELEASE_TITLE, withNumbersAligned(partRows(beforeRelease, machine))),
    ...titled(DECISIONS_TITLE, decisionRows(explanation, machine)),
  ];
}

function withNumbersAligned(rows: readonly string[][]): string[][] {
  const widthOf = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  return rows.map((row) => row.map((cell, column) => (column < 2 ? cell.padStart(widthOf(column)) : cell)));
}

/** Says which misses are explained, given how many tasks missed a deadline. */
export function describeSelection(explained: number, lateTasks: number): string {
  if (lateTasks === 0) return "No deadline was missed, so there is nothing to explain.";
  if (lateTasks === explained) return "The worst miss of each task that was late.";
  return `${lateTasks} tasks were late. These ${explained} missed a deadline by the most.`;
}
