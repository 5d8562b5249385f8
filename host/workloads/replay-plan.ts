// Plans a recording's replay on a board. Time is never scaled, and cycles are scaled only if the user asks.

import { type Board, fastestHz, referenceHz } from "../board/board.js";
import { type Diagnostic, InputError } from "../common/diagnostic.js";
import { sum } from "../common/sum.js";
import { formatTime, plural } from "../common/units.js";
import { type Demand, findCpuNearLimit, findOverload, type Overload } from "./capacity.js";
import { matchCpus } from "./cpu-map.js";
import { checkCpuMap, DEFAULT_SLACK_NS, topSpeed, workPerCycle } from "./fit.js";
import { MIN_DURATION_NS } from "./limits.js";
import type { RecordedCpu, Recording, Span } from "./recording.js";
import { type ReplayCache, replayOf } from "./replay.js";
import type { ReplayedCpu } from "./replay-params.js";
import { sampleLengthNs } from "./sample-length.js";
import type { ScenarioTask } from "./scenario-task.js";
import type { Fit, FitOptions, TaskPlan } from "./workload.js";

export interface ReplayPlan {
  readonly hasAssumedSlack: boolean;
  readonly durationNs: number;
  readonly tasks: readonly TaskPlan[];
  readonly firstTickNs: number | undefined;
  readonly fit: Fit;
  readonly recordedNames: readonly string[];
  readonly cpuNearLimit: number | undefined;
  readonly isFromLinux: boolean;
  readonly notes: readonly Diagnostic[];
}

const START_FREQ_REMEDY = "give the frequency at the start, like --start-freq 600MHz";

/** `wantedNs` replaces the recording's own length. `otherTasks` run beside the recording. */
export function planReplay(
  recording: Recording,
  board: Board,
  wantedNs: number | undefined,
  options: FitOptions,
  otherTasks: readonly ScenarioTask[],
  cache: ReplayCache = {},
): ReplayPlan {
  const startHz = startFrequencies(recording, options);
  const fromNs = startHz ? 0 : startOfKnownFrequencies(recording);
  const durationNs = wantedNs ?? recording.durationNs - fromNs;
  const span = { fromNs, toNs: Math.min(recording.durationNs, fromNs + durationNs) };
  const cpuMap = chooseCpuMap(recording, board, options);
  const scale = options.scale?.value ?? 1;
  const slackNs = options.slackNs?.value ?? DEFAULT_SLACK_NS;
  const stallShare = options.stallShare?.value ?? 0;
  const sources = recording.cpus.map((recorded, index) => ({
    recorded,
    startHz: startHz?.[index] ?? referenceHz(board, cpuMap[index] ?? 0),
    target: cpuMap[index] ?? 0,
  }));

  const scales = board.cpus.map((_, cpu) => scale * (1 - stallShare) * workPerCycle(board, cpu));
  const stallScale = scale * stallShare;
  const { tasks, governorCycles } = replayOf(recording, { sources, span, scales, stallScale, slackNs }, cache);
  const demands = demandsOf(sources, cpuMap, board, otherTasks, span, stallShare);
  const timing = { span, scale, slackNs };
  const overload = findOverload(demands, board, timing);
  const dependsOnOrder = !overload && tasks.length + otherTasks.length > 1;
  const hasNoFrequency = ({ clock, busyNs }: RecordedCpu): boolean => clock.length === 0 && busyNs > 0;
  const sampleNs = sampleLengthNs(recording, span);
  const fit = {
    cpuMap,
    scale,
    slackUs: slackNs / 1000,
    ...(stallShare > 0 ? { stallShare } : {}),
    startUs: fromNs / 1000,
    topSpeedCpus: startHz ? [] : recording.cpus.flatMap((cpu, index) => (hasNoFrequency(cpu) ? [index] : [])),
    ...(startHz ? { startHz } : {}),
    ...(sampleNs === undefined ? {} : { sampleUs: Math.round(sampleNs / 1000) }),
    ...(governorCycles > 0 ? { governorCycles: Math.round(governorCycles) } : {}),
    ...(overload ? { scaleThatFits: overload.scaleThatFits } : {}),
  };
  return {
    durationNs,
    tasks,
    firstTickNs: recording.tickAtNs === undefined ? undefined : recording.tickAtNs - fromNs,
    fit,
    hasAssumedSlack: !options.slackNs,
    recordedNames: [...(recording.owners?.names ?? []), ...recording.cpus.map((_, index) => `cpu${index}`)],
    cpuNearLimit: dependsOnOrder ? findCpuNearLimit(demands, board, timing) : undefined,
    isFromLinux: recording.kind === "ftrace",
    notes: [...frequencyNotes(recording, fit, options), ...(overload ? [overloadNote(overload, board)] : [])],
  };
}

/** The frequency that the user gave for each recorded CPU. */
function startFrequencies({ cpus }: Recording, { startHz }: FitOptions): readonly number[] | undefined {
  if (!startHz) return undefined;
  const { value, origin } = startHz;
  if (value.length === 1) return cpus.map(() => value[0] as number);
  if (value.length === cpus.length) return value;
  const cause = `start-freq has ${value.length} frequencies, but the recording has ${plural(cpus.length, "CPU")}`;
  throw new InputError(cause, "give one frequency for all CPUs, or one for each", origin);
}

/** Returns the time at which the frequency is first known for all CPUs that have recorded frequencies. */
function startOfKnownFrequencies({ cpus, durationNs }: Recording): number {
  const fromNs = Math.max(...cpus.map(({ clock }) => (clock.length > 0 ? clock.startNs(0) : 0)));
  if (fromNs === 0) return 0;
  const worksAfter = ({ activity }: RecordedCpu): boolean => {
    for (let step = activity.stepAt(fromNs); step < activity.length; step++) if (activity.busyNs(step) > 0) return true;
    return false;
  };
  const leavesWork = cpus.some(worksAfter) || cpus.every(({ busyNs }) => busyNs === 0);
  if (leavesWork && durationNs - fromNs >= MIN_DURATION_NS) return fromNs;
  const cause = `the recording's frequencies are not known until ${formatTime(fromNs)}, and it has no work after that`;
  throw new InputError(cause, START_FREQ_REMEDY);
}

function chooseCpuMap({ cpus, headerCpuCount }: Recording, board: Board, options: FitOptions): readonly number[] {
  const { cpuMap, startHz } = options;
  if (!cpuMap) return matchCpus(cpus, board, startHz?.value.length === 1 ? undefined : startHz?.value);
  // A map that follows the header may have entries for CPUs that turn out not to exist.
  const count = cpuMap.value.length === headerCpuCount ? Math.max(headerCpuCount, cpus.length) : cpus.length;
  return checkCpuMap(cpuMap, count, board, "the recording").slice(0, cpus.length);
}

function demandsOf(
  sources: readonly ReplayedCpu[],
  cpuMap: readonly number[],
  board: Board,
  otherTasks: readonly ScenarioTask[],
  span: Span,
  stallShare: number,
): Demand[] {
  const loadOn = (cpu: number, { cpus, jobs, meanPeriodNs }: ScenarioTask): number => {
    const jobNs = (jobs.cycles(0) * 1e9) / topSpeed(board, cpu) + jobs.stallNs;
    const share = cpus === undefined ? 1 / board.cpus.length : Number(cpus.includes(cpu)) / cpus.length;
    return (share * jobNs) / (meanPeriodNs ?? span.toNs - span.fromNs);
  };
  return [...new Set(cpuMap)].map((cpu) => ({
    cpu,
    sources: sources
      .filter((_, index) => cpuMap[index] === cpu)
      .map((source) => ({ ...source, stallShare, topHz: fastestHz(board, cpu) })),
    otherLoad: sum(otherTasks, (task) => loadOn(cpu, task)),
  }));
}

function frequencyNotes({ cpus, durationNs }: Recording, fit: Fit, { startHz }: FitOptions): Diagnostic[] {
  const notes: Diagnostic[] = [];
  if (fit.startUs > 0) {
    const message = `the replay starts ${formatTime(fit.startUs * 1000)} into the recording's ${formatTime(durationNs)}, once the frequencies are known`;
    notes.push({ severity: "note", message, remedy: `to replay all of it, ${START_FREQ_REMEDY}` });
  }
  if (fit.topSpeedCpus.length > 0) {
    const hasOthers = cpus.some(({ clock }) => clock.length > 0);
    const forCpus = hasOthers ? ` for ${fit.topSpeedCpus.length} of the recording's CPUs` : "";
    const message = `no frequency was recorded${forCpus}, so the work is assumed to have run at the board's top speed`;
    notes.push({
      severity: "note",
      message,
      remedy: "if it ran at another frequency, give that, like --start-freq 600MHz",
    });
  }
  if (startHz && cpus.every(({ clock }) => clock.startNsOrNever(0) === 0)) {
    const message = "start-freq is not used, because the recording has every CPU's frequency from its start";
    notes.push({ severity: "warning", message, remedy: "leave it out", ...startHz.origin });
  }
  return notes;
}

export function overloadNote(overload: Overload, board: Board): Diagnostic {
  const message =
    `${board.name} is too slow for the recording's work: ` + `CPU ${overload.cpu} falls behind even at its top speed`;
  return { severity: "note", message, remedy: scaleRemedy(overload.scaleThatFits) };
}

export function scaleRemedy(scale: number): string {
  return `--scale ${scale} would fit`;
}
