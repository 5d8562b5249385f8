import { printable } from "../../common/diagnostic.js";
import { sum } from "../../common/sum.js";
import { formatCpus, formatPercent, type Palette, table, wrap, wrapHeading } from "../../common/text.js";
import {
  formatAmps,
  formatHex,
  formatHz,
  formatJoules,
  formatTime,
  formatWatts,
  plural,
  significant,
} from "../../common/units.js";
import { describeInput } from "../../firmware/decisions.js";
import type { HeatResult, PowerSource, Result, ViolationReport } from "../../result/result.js";
import type { TimelineSlice } from "../../signals/timeline.js";
import type { Fit } from "../../workloads/workload.js";
import { batteryRows } from "./battery.js";
import { boardTitle, systemTitle } from "./board-title.js";
import { type ChartedDomain, formatCharts } from "./charts.js";
import { formatCosts } from "./costs.js";
import type { DomainTable } from "./residency.js";
import { sleepRows } from "./sleep.js";
import { describeWork } from "./work.js";

/** Facts about a run that its result does not include. */
export interface RunContext {
  readonly board: { readonly domains: readonly DomainTable[] };
  readonly policy: { readonly cadence: string };
  readonly durationUs: number;
  readonly timeline: readonly TimelineSlice[];
}

const SHOWN_LOG_LINES = 4;
const NO_VIOLATIONS = "none (the firmware broke no hardware rule)";

/** Formats a run's summary to fit 80 columns. */
export function formatRun(result: Result, context: RunContext, chipName: string, paint: Palette): string {
  const interval = formatTime(Number(result.tunables.interval) * 1000);
  const policy = ["interval", "deferrable"].includes(context.policy.cadence)
    ? `${result.policy} every ${interval}`
    : result.policy;
  const title = [boardTitle(result, chipName), policy, result.workload, formatTime(context.durationUs * 1000)];
  const sections = [
    wrapHeading(title.join(" · ")).map(paint.strong),
    ...(result.durationUs > 0 ? formatCharts(chartedDomains(result, context), context, paint) : []),
    ...(result.durationUs > 0 ? formatCosts(result, paint) : []),
    table(summaryRows(result)),
    ...result.violations.map((violation) => formatViolation(violation, paint)),
    expectationLines(result, paint),
  ];
  return `${sections.flatMap((lines) => (lines.length > 0 ? [lines.join("\n")] : [])).join("\n\n")}\n`;
}

function chartedDomains({ domains, cpus, durationUs }: Result, { board }: RunContext): ChartedDomain[] {
  return domains.map((domain, index) => ({
    ...domain,
    name: formatCpus(domain.cpus),
    load: sum(domain.cpus, (cpu) => cpus[cpu]?.busyUs ?? 0) / domain.cpus.length / durationUs,
    pstates: board.domains[index]?.pstates ?? [],
  }));
}

function summaryRows(result: Result): string[][] {
  const { domains, fit, log, violations, durationUs } = result;
  const transitions = sum(domains, (domain) => domain.transitions);
  const changingUs = sum(domains, (domain) => domain.transitionUs) / domains.length;
  const timeTaken = `which took ${formatPercent(changingUs / durationUs)} of the time`;
  const logRows = log.lines.slice(0, SHOWN_LOG_LINES).map(({ timeUs, message }) => ["", `${at(timeUs)}: ${message}`]);
  return [
    ["system", systemTitle(result)],
    ["deadlines", describeDeadlines(result)],
    ...deadlockRows(result),
    ["energy", describeEnergy(result)],
    ...batteryRows(result),
    ["work", describeWork(result.work)],
    ...(result.heat ? [["heat", describeHeat(result.heat, durationUs)]] : []),
    ["transitions", transitions > 0 ? `${plural(transitions, "frequency change")}, ${timeTaken}` : "none"],
    ...sleepRows(result),
    ...deviceRows(result),
    ...(fit ? fitRows(fit) : []),
    ...faultRows(result),
    ...(log.total > 0 ? [["firmware", `logged ${plural(log.total, "line")}`], ...logRows] : []),
    ["violations", violations[0] ? `1, which stopped the run ${at(violations[0].timeUs)}` : NO_VIOLATIONS],
  ];
}

function deviceRows({ devices = [], durationUs }: Result): string[][] {
  return devices.map(({ name, enables, enabledUs }, row) => {
    const use = `enabled ${plural(enables, "time")}, for ${formatPercent(enabledUs / durationUs)} of the run`;
    return [row === 0 ? "devices" : "", `${printable(name)}: ${enables > 0 ? use : "always idle"}`];
  });
}

function faultRows(result: Result): string[][] {
  return describeFaults(result).map((line, index) => [index === 0 ? "faults" : "", line]);
}

/** Returns a line for each injected fault, and one for the seed and the recovery. */
export function describeFaults({ faults, violations }: Result): string[] {
  if (!faults) return [];
  const { injected, seed, recoveredAtUs, recoveryChecked } = faults;
  const lines = injected.map(({ spec, strikes }) =>
    printable(strikes === undefined ? spec : `${spec} struck ${plural(strikes, "time")}`),
  );
  const hasRecovered = recoveredAtUs !== null && violations.length === 0;
  const unrecovered =
    recoveryChecked === false
      ? "recovery was not checked: this image lacks the calls that the check needs, so build it again"
      : "the run ended before the board recovered";
  const recovery = hasRecovered ? `the board recovered ${at(recoveredAtUs)}` : unrecovered;
  const outcome = injected.every(({ strikes }) => strikes === 0)
    ? "no fault occurred, so recovery was not tested"
    : recovery;
  return [...lines, `seed ${seed}; ${outcome}`];
}

function at(timeUs: number): string {
  return `at ${formatTime(timeUs * 1000, 7)}`;
}

function describeDeadlines({ deadlines, tasks }: Result): string {
  const { total } = deadlines;
  if (total === 0) return "none";
  if (deadlines.missed === 0) return `none of ${total} missed`;
  const worst = tasks.find(
    ({ missed, worstLatenessUs }) => missed > 0 && worstLatenessUs === deadlines.worstLatenessUs,
  );
  const which = worst ? ` (${worst.name}, due at ${formatTime(worst.worstDueUs * 1000)})` : "";
  return `${deadlines.missed} of ${total} missed, worst by ${formatTime(deadlines.worstLatenessUs * 1000)}${which}`;
}

export function deadlockRows({ tasks }: Result): string[][] {
  const [first, ...others] = tasks.filter(({ deadlockedAtUs }) => deadlockedAtUs !== undefined);
  if (!first) return [];
  const more = others.length > 0 ? `, like ${plural(others.length, "other thread")}` : "";
  return [["deadlock", `${at(first.deadlockedAtUs ?? 0)}: with this timing ${first.name} waits for ever${more}`]];
}

function describeEnergy({ energy, battery }: Result): string {
  const amps = energy.meanAmps === undefined ? undefined : formatAmps(energy.meanAmps);
  // Behind a converter, the loads' current is not the battery's.
  const hasConverter =
    energy.breakdown.some(({ kind }) => kind === "supply") ||
    (battery?.meanAmps && formatAmps(battery.meanAmps) !== amps);
  const current = amps === undefined ? "" : `, ${amps}${hasConverter ? " in the loads" : ""}`;
  const mean = `${formatWatts(energy.meanWatts)}${current}`;
  return `${formatJoules(energy.totalJoules)}, mean ${mean} (estimated; ${describeSources(energy)})`;
}

const SOURCES: Record<PowerSource, string> = {
  devicetree: "from the devicetree",
  assumed: "assumed",
  mixed: "partly assumed",
};

function describeHeat(
  { finalCelsius, peakCelsius, throttledUs, kelvinPerWatt, source }: HeatResult,
  durationUs: number,
): string {
  const throttled =
    throttledUs > 0 ? `throttled ${formatPercent(throttledUs / durationUs)} of the time` : "never throttled";
  return `peak ${peakCelsius.toFixed(1)} °C, last ${finalCelsius.toFixed(1)} °C, ${throttled} (the thermal model is ${SOURCES[source]}; ${describeHeatsink(kelvinPerWatt)})`;
}

/** Uses the precision of `resistance-millikelvin-per-watt`, so that a user can set the same value. */
export function describeHeatsink(kelvinPerWatt: number): string {
  return `heatsink ${Number(kelvinPerWatt.toFixed(3))} K/W`;
}

export function describeSources({ sources: { running, idle } }: Result["energy"]): string {
  return running === idle
    ? `power figures are ${SOURCES[running]}`
    : `running power is ${SOURCES[running]}, idle power is ${SOURCES[idle]}`;
}

function fitRows(fit: Fit): string[][] {
  return describeFit(fit).map((line, index) => [index === 0 ? "replay" : "", line]);
}

/** Describes how a recording was fitted to the board, one statement per line. */
export function describeFit(fit: Fit): string[] {
  const { cpuMap, scale, slackUs, startUs, startHz, topSpeedCpus, governorCycles, scaleThatFits } = fit;
  const targets = [...new Set(cpuMap)].sort((a, b) => a - b);
  const moves = targets.map((target) => {
    const sources = [...cpuMap.keys()].filter((source) => cpuMap[source] === target);
    return `${formatCpus(sources)} on CPU ${target}`;
  });
  const slack = formatTime(slackUs * 1000);
  const lines = [
    `recorded ${moves.join(", ")}; cycles × ${significant(scale, 3)}`,
    `each job is assumed to be due ${slack} after its recorded end`,
  ];
  if (fit.stallShare !== undefined)
    lines.push(`${significant(100 * fit.stallShare, 3)}% of the recorded busy time is replayed as stalls`);
  if (startUs > 0) lines.push(`the replay starts ${at(startUs)}, once the frequencies are known`);
  if (startHz)
    lines.push(`the recording is assumed to start at ${[...new Set(startHz)].map((hz) => formatHz(hz)).join(", ")}`);
  if (topSpeedCpus.length > 0)
    lines.push(`no frequency was recorded for ${formatCpus(topSpeedCpus)}: top speed is assumed`);
  if (governorCycles !== undefined)
    lines.push("the recorded governor's threads are left out: the firmware does their work");
  if (scaleThatFits !== undefined)
    lines.push(`the board is too slow for this work; --scale ${scaleThatFits} would fit`);
  return lines;
}

export function formatViolation(violation: ViolationReport, paint: Palette): string[] {
  const { timeUs, rule, message, remedy, register, field, address, source, callers, input } = violation;
  const target = [register, field].filter(Boolean).join(".");
  const rows = [
    ["rule", `${rule}, ${at(timeUs)}`],
    ...(address ? [["access", `${target} at ${formatHex(address)}`.trim()]] : []),
    ...(source ? [["source", source]] : []),
    ...callers.map((caller) => ["from", caller]),
    ...(input ? [["input", describeInput(input)]] : []),
    ["remedy", remedy],
  ];
  return [...wrap("violation: ", message).map(paint.bad), ...table(rows, "  ")];
}

export function expectationLines({ expectations }: Result, paint: Palette): string[] {
  return expectations.flatMap(({ path, condition, actual, met, cause }) => {
    const verdict = met ? paint.good("ok    ") : paint.bad("FAILED");
    const line = `${verdict}  ${printable(`${path} is ${actual ?? "absent"}, expected ${condition}`)}`;
    return [line, ...(cause ? wrap("        ", cause) : [])];
  });
}
