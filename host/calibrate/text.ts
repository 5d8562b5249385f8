// What `downclock calibrate` prints.

import { printable } from "../common/diagnostic.js";
import { groupBy } from "../common/group-by.js";
import { columns, formatCpus, formatPercent, type Palette, table, wrap } from "../common/text.js";
import { formatHz, formatWatts, plural, significant } from "../common/units.js";
import {
  type CalibratedDomain,
  type CalibratedPState,
  type CalibrateResult,
  type CaptureSummary,
  loneCpuMicrowatts,
} from "./result.js";

export function formatCalibration({ board, domains, captures }: CalibrateResult, paint: Palette): string[] {
  const alike = [...groupBy(domains, ({ pstates }) => JSON.stringify(pstates)).values()];
  const sections = alike.flatMap((same) => {
    const cpus = formatCpus(same.flatMap((domain) => domain.cpus).sort((a, b) => a - b));
    return ["", paint.strong(cpus), ...formatDomain(same[0] as CalibratedDomain)];
  });
  return [paint.strong(printable(board)), ...captures.flatMap(formatCapture), ...sections];
}

function formatCapture({
  file,
  samples,
  runningMicrowatts,
  idleMicrowatts,
  runningShare,
  idleShare,
}: CaptureSummary): string[] {
  const idle = idleMicrowatts === null ? "" : `, and idle at ${power(idleMicrowatts)} for ${formatPercent(idleShare)}`;
  const running = `running at ${power(runningMicrowatts)} for ${formatPercent(runningShare)} of the time`;
  return wrap("", `${file}: ${plural(samples, "sample")}, ${running}${idle}`);
}

function formatDomain(domain: CalibratedDomain): string[] {
  const { pstates, leaveOneOut, mostEfficientHz, nextReadingHz } = domain;
  const column = (title: string, cell: (pstate: CalibratedPState) => string | null): string[][] =>
    pstates.some((pstate) => cell(pstate) !== null) ? [[title, ...pstates.map((pstate) => cell(pstate) ?? "")]] : [];
  const marked = (microwatts: number | null, isMeasured: boolean): string | null =>
    microwatts === null ? null : `${power(microwatts)} ${isMeasured ? "measured" : "fitted  "}`;
  const figures = [
    ...column("running, per CPU", (pstate) => marked(pstate.runningMicrowatts, pstate.isMeasured)),
    ...column("idle, per CPU", (pstate) => marked(pstate.idleMicrowatts, pstate.isIdleMeasured)),
    ...column("cluster", ({ clusterMicrowatts }) => (clusterMicrowatts === null ? null : power(clusterMicrowatts))),
    ...column("pJ/cycle", (pstate) =>
      pstate.runningMicrowatts === null ? null : String(significant((loneCpuMicrowatts(pstate) / pstate.hz) * 1e6, 3)),
    ),
  ];
  const rows = [["running power", describeMethod(domain)]];
  // The error of the fit says nothing about a table that has no fitted figure.
  if (leaveOneOut && domain.method !== "measured") {
    const { median, worst, worstHz } = leaveOneOut;
    rows.push([
      "leave-one-out",
      `median error ${formatPercent(median)}, worst ${formatPercent(worst)} at ${formatHz(worstHz)}`,
    ]);
  }
  if (mostEfficientHz !== null && pstates.length > 1) rows.push(["most efficient", formatHz(mostEfficientHz)]);
  if (nextReadingHz !== null) rows.push(["measure next", `running at ${formatHz(nextReadingHz)}`]);
  else if (!pstates.some(({ isIdleMeasured }) => isIdleMeasured)) {
    rows.push(["measure next", `idle at ${formatHz(pstates.at(-1)?.hz ?? 0)}`]);
  }
  const grid =
    figures.length > 0 ? [...columns([...column("frequency", ({ hz }) => formatHz(hz)), ...figures]), ""] : [];
  return [...grid, ...table(rows)];
}

function describeMethod({ method, pstates }: CalibratedDomain): string {
  const count = pstates.filter(({ isMeasured }) => isMeasured).length;
  return {
    measured: "every p-state is measured",
    fitted: `fitted to the readings of ${count} of ${pstates.length} p-states`,
    scaled:
      "a single reading only scales the assumed model, so the other figures and the most efficient frequency are guesses",
    none: "there are no readings, so it stays as it is",
  }[method];
}

function power(microwatts: number): string {
  return formatWatts(microwatts / 1e6);
}
