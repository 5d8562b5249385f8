import type { Board } from "../board/board.js";
import { verifyChecksumLine } from "../common/checksum.js";
import { type Diagnostic, InputError, type Origin, withOrigin } from "../common/diagnostic.js";
import type { Source } from "../common/source.js";
import { formatTime, parseTime } from "../common/units.js";
import { YamlFile, type YamlPath } from "../common/yaml.js";
import { mergeWithBase } from "./base.js";
import { DEFAULT_SEED, type FaultRequest } from "./faults.js";
import {
  checkCpuExists,
  mergeFitOptions,
  parseCpuMap,
  parseScale,
  parseStallShare,
  parseStartFreq,
  rejectFitOptions,
} from "./fit.js";
import { migrateTaskNames } from "./former-task-names.js";
import { checkJobRate } from "./job-rate.js";
import { DEFAULT_DURATION_NS, MAX_TASKS, MIN_ACTION_INTERVAL_NS, parseDuration } from "./limits.js";
import { type Recording, summarise } from "./recording.js";
import type { ReplayCache } from "./replay.js";
import { planReplay } from "./replay-plan.js";
import { SCENARIO_FORMAT, scenarioSchema } from "./scenario-schema.js";
import { readTask, type ScenarioTask } from "./scenario-task.js";
import type { Action, Expectation, FitOptions, Given, Plan, Workload, WorkloadSummary } from "./workload.js";

interface Parts {
  readonly durationNs?: number | undefined;
  readonly tasks?: readonly ScenarioTask[];
  readonly recording?: Recording | undefined;
  /** Threads in another program's format, in place of a recording. */
  readonly threads?: Workload | undefined;
  readonly fit?: FitOptions;
  readonly actions?: readonly Action[];
  readonly faults?: readonly FaultRequest[];
  readonly seed?: number | undefined;
  readonly expectations?: readonly Expectation[];
  /**
   * Release 0.1 skipped the policy's timer in idle on any board with an interval. A failure that its `stress` found depends
   * on that timing, which only Linux has now.
   */
  readonly isFirstReleaseStressCase?: boolean;
}

/** A workload from a file: tasks, a recording, or both. */
export class Scenario implements Workload {
  readonly notes: readonly Diagnostic[];
  private readonly durationNs: number;
  private readonly tasks: readonly ScenarioTask[];
  private readonly replayCache: ReplayCache = {};

  constructor(
    readonly name: string,
    private readonly parts: Parts,
  ) {
    this.notes = parts.recording?.notes ?? parts.threads?.notes ?? [];
    this.durationNs = parts.durationNs ?? parts.recording?.durationNs ?? DEFAULT_DURATION_NS;
    this.tasks = parts.tasks ?? [];
    if (!parts.recording && !parts.threads) rejectFitOptions(name, parts.fit ?? {});
  }

  get faults(): readonly FaultRequest[] {
    return this.parts.faults ?? [];
  }

  get seed(): number | undefined {
    return this.parts.seed;
  }

  get summary(): WorkloadSummary {
    const recorded = this.parts.recording ? summarise(this.parts.recording) : this.parts.threads?.summary;
    if (recorded && !this.parts.tasks) return recorded;
    const durationUs =
      this.parts.threads && !this.parts.durationNs ? (recorded?.durationUs ?? 0) : this.durationNs / 1000;
    const tasks = this.tasks.map(({ name, jobs, periodNs }) => ({
      name,
      cycles: jobs.cycles(0),
      ...(periodNs === undefined ? {} : { periodUs: periodNs / 1000 }),
    }));
    return { format: 1, kind: "tasks", durationUs, cpus: recorded?.cpus ?? [], tasks };
  }

  plan(board: Board, wantedNs = this.parts.durationNs, given: FitOptions, seed = this.seed): Plan {
    const { recording, threads, fit: own, actions = [], faults = [], expectations = [] } = this.parts;
    if (!recording && !threads) rejectFitOptions(this.name, given);
    const options = mergeFitOptions(given, own);
    const scripted = threads?.plan(board, wantedNs, options);
    const replay = recording && planReplay(recording, board, wantedNs, options, this.tasks, this.replayCache);
    const durationNs = scripted?.durationNs ?? replay?.durationNs ?? wantedNs ?? this.durationNs;
    const notes = [...(scripted?.notes ?? this.notes), ...(replay?.notes ?? [])];
    const expectsDeadlines = expectations.some(({ path }) => /^\s*deadlines\.(?!total)/.test(path));
    const unstartedTasks: string[] = [];
    const ownTasks = this.tasks.map((task) => ({ ...task, jobs: task.jobsFor(seed ?? DEFAULT_SEED) }));
    for (const { name, cpus, jobs, originOf } of ownTasks) {
      for (const cpu of cpus ?? []) checkCpuExists({ value: cpu, origin: originOf("cpu") }, board);
      if (jobs.releaseNs(0) < durationNs) continue;
      const message = `the task ${name} starts after the run's ${formatTime(durationNs)}`;
      if (expectsDeadlines && jobs.releaseNs(0) >= this.durationNs) {
        const remedy = "start it earlier, lengthen the duration, or remove the task";
        throw new InputError(`${message}, so the expectation on deadlines cannot test it`, remedy, originOf("start"));
      }
      unstartedTasks.push(name);
      notes.push({ severity: "warning", message, ...originOf("start") });
    }
    const late = actions.filter(({ atNs }) => atNs >= durationNs).sort((a, b) => a.atNs - b.atNs)[0];
    if (late) {
      const message = `the actions from ${formatTime(late.atNs)} on are not within the run's ${formatTime(durationNs)}`;
      notes.push({ severity: "warning", message, ...late.origin });
    }
    const tasks = [...ownTasks, ...(replay?.tasks ?? scripted?.tasks ?? [])];
    return migrateTaskNames({
      name: this.name,
      durationNs,
      tasks,
      firstTickNs: replay?.firstTickNs,
      actions,
      faults,
      seed,
      expectations,
      unstartedTasks,
      fit: replay?.fit,
      hasAssumedSlack: (replay ?? scripted)?.hasAssumedSlack,
      recordedNames: replay?.recordedNames,
      cpuNearLimit: replay?.cpuNearLimit,
      isFromLinux:
        (replay ?? scripted)?.isFromLinux ?? (this.parts.isFirstReleaseStressCase && board.intervalUs !== undefined),
      notes,
    });
  }
}

/** Reads a Downclock workload file. `openTrace` and `openBase` take a path as the file gives it. */
export function readScenario(
  name: string,
  source: Source,
  openTrace: (path: string) => Recording | Workload,
  openBase: (nameOrPath: string) => Workload,
): Workload {
  const file = new YamlFile(source);
  const at = (...path: YamlPath): Origin => ({ place: file.placeOf(path) });
  rejectNewerFormat(file.content, at("format"));
  const content = file.check(scenarioSchema());
  const read = <Text, Value>(
    key: string,
    text: Text | undefined,
    parse: (text: Text) => Value,
  ): Given<Value> | undefined =>
    text === undefined ? undefined : { value: withOrigin(at(key), () => parse(text)), origin: at(key) };

  const tasks = (content.tasks ?? []).map((entry, index) => readTask(entry, (...path) => at("tasks", index, ...path)));
  checkTaskSet(tasks);
  const trace = read("trace", content.trace, openTrace)?.value;
  const durationNs = read("duration", content.duration, parseDuration)?.value;
  const fit = {
    scale: read("scale", content.scale, parseScale),
    slackNs: read("slack", content.slack, parseTime),
    cpuMap: read("cpu-map", content["cpu-map"], parseCpuMap),
    startHz: read("start-freq", content["start-freq"], parseStartFreq),
    stallShare: read("stall-share", content["stall-share"], parseStallShare),
  };
  const isOurOutput = source.text.startsWith("# downclock run ");
  const scenario = new Scenario(name, {
    durationNs,
    tasks,
    ...(trace && "plan" in trace ? { threads: trace } : { recording: trace }),
    fit: content.base ? {} : fit,
    actions: (content.actions ?? []).map((action, index) => ({
      atNs: withOrigin(at("actions", index, "at"), () => parseTime(action.at)),
      everyNs: withOrigin(at("actions", index, "every"), () => parseActionInterval(action.every)),
      text: action.do,
      origin: at("actions", index, "do"),
    })),
    faults: (content.faults ?? []).map((spec, index) => ({ spec, origin: at("faults", index) })),
    seed: content.seed,
    isFirstReleaseStressCase: isOurOutput && content.seed !== undefined && !verifyChecksumLine(source.text),
    expectations: Object.entries(content.expect ?? {}).map(([path, condition]) => ({
      path,
      condition: String(condition),
      pathOrigin: { place: file.placeOfKey(["expect", path]) },
      conditionOrigin: at("expect", path),
    })),
  });
  if (!content.base) return scenario;
  if (tasks.length > 0 || trace) {
    throw new InputError(
      "a workload with a base has no tasks or trace of its own",
      "move them to the base",
      at("base"),
    );
  }
  const { workload, duration } = content.base;
  return mergeWithBase(scenario, durationNs, {
    workload: withOrigin(at("base", "workload"), () => openBase(workload)),
    durationNs: duration === undefined ? undefined : withOrigin(at("base", "duration"), () => parseDuration(duration)),
    fit,
  });
}

/** Call this before validating the keys. Otherwise a newer format's keys would be reported as misspelt. */
function rejectNewerFormat(content: unknown, origin: Origin): void {
  const format = (content as { format?: unknown } | null)?.format;
  if (typeof format !== "number" || format <= SCENARIO_FORMAT) return;
  throw new InputError(`the workload is in format ${format}`, "upgrade downclock: this release reads format 1", origin);
}

function parseActionInterval(text: string | number | undefined): number | undefined {
  const ns = text === undefined ? undefined : parseTime(text);
  if (ns === undefined || ns >= MIN_ACTION_INTERVAL_NS) return ns;
  const remedy = `use ${formatTime(MIN_ACTION_INTERVAL_NS)} or more; leave it out for an action that is performed once`;
  throw new InputError(`an action cannot repeat every ${formatTime(ns)}`, remedy);
}

function checkTaskSet(tasks: readonly ScenarioTask[]): void {
  const names = new Set<string>();
  for (const { name, originOf } of tasks) {
    if (names.has(name)) throw new InputError(`two tasks are named ${name}`, "rename one", originOf("name"));
    if (names.add(name).size > MAX_TASKS) {
      throw new InputError(`there are ${tasks.length} tasks`, `keep at most ${MAX_TASKS}`, originOf("name"));
    }
  }
  checkJobRate(tasks);
}
