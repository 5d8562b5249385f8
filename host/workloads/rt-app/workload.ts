import type { Board } from "../../board/board.js";
import { type Diagnostic, InputError } from "../../common/diagnostic.js";
import { formatTime, plural } from "../../common/units.js";
import { rejectRecordingOptions } from "../fit.js";
import { DEFAULT_DURATION_NS, MAX_DURATION_NS } from "../limits.js";
import type { FitOptions, Plan, Workload, WorkloadSummary } from "../workload.js";
import { type NominalRun, runNominally } from "./nominal.js";
import { planProgram } from "./plan.js";
import { isEndless, type Program, tasksOf } from "./program.js";

/** Step limits for the nominal run: to look for mistakes, to see whether endless loops halt, and to run to the end. */
const STEPS = { check: 200_000, endless: 3_000_000, max: 50_000_000 };

/** A Downclock workload file may be JSON too, but its tasks are a list, and it has no `global`. */
export function isRtApp(text: string): boolean {
  return /^\s*[{/]/.test(text) && /"(tasks|global|resources)"\s*:\s*[{/]/.test(text);
}

export class RtAppWorkload implements Workload {
  /** The whole nominal run if it is needed to find the duration. Otherwise only its first part. */
  private readonly nominal: NominalRun;
  private readonly durationNs: number | undefined;
  private readonly warnings: readonly Diagnostic[];
  private summarisedRun: NominalRun | undefined;

  constructor(
    readonly name: string,
    private readonly program: Program,
  ) {
    const { durationNs } = program;
    const steps = durationNs ? STEPS.check : tasksOf(program).some(isEndless) ? STEPS.endless : STEPS.max;
    this.nominal = runNominally(program, durationNs ?? MAX_DURATION_NS, steps);
    const { outcome, endNs } = this.nominal;
    const deadlock = this.describeDeadlock();
    if (outcome === "halted" && endNs === 0 && !durationNs) {
      const { message = "the threads end at once", remedy = "give a thread a run event", place } = deadlock[0] ?? {};
      throw new InputError(message, remedy, place ? { place } : program.origin);
    }
    this.durationNs = durationNs ?? (outcome === "halted" ? endNs : undefined);
    this.warnings = [...program.notes, ...deadlock];
  }

  get notes(): readonly Diagnostic[] {
    if (this.durationNs) return this.warnings;
    const { diagnostic } = this.noDurationError();
    const message = `${diagnostic.message}, so these figures are of the first ${formatTime(DEFAULT_DURATION_NS)}`;
    return [...this.warnings, { ...diagnostic, severity: "warning", message }];
  }

  get summary(): WorkloadSummary {
    return {
      format: 1,
      kind: "rt-app",
      durationUs: (this.durationNs ?? DEFAULT_DURATION_NS) / 1000,
      cpus: this.runToSummarise().busyNs.map((ns) => ({ busyUs: ns / 1000 })),
    };
  }

  get threadNames(): readonly string[] {
    return this.runToSummarise().names;
  }

  private runToSummarise(): NominalRun {
    const { program, nominal, durationNs = DEFAULT_DURATION_NS } = this;
    const isWhole = this.durationNs !== undefined && nominal.outcome !== "abandoned";
    this.summarisedRun ??= isWhole ? nominal : runNominally(program, durationNs, STEPS.max);
    const { outcome, forkError } = this.summarisedRun;
    if (forkError) throw forkError;
    if (outcome === "abandoned") {
      const cause = `the threads go through more than ${STEPS.max} events, which is too many to add up`;
      throw new InputError(
        cause,
        "shorten global.duration; this limit applies only to the summary, not to a run",
        program.origin,
      );
    }
    return this.summarisedRun;
  }

  plan(board: Board, durationNs = this.durationNs, options: FitOptions): Plan {
    const { name, program, nominal } = this;
    rejectRecordingOptions(name, options);
    if (durationNs === undefined) throw nominal.forkError ?? this.noDurationError();
    const plan = planProgram(name, program, nominal, board, durationNs, options);
    return { ...plan, name, durationNs, notes: [...this.warnings, ...plan.notes] };
  }

  private noDurationError(): InputError {
    const { threads, forkedTasks, origin } = this.program;
    const endless = [...threads, ...forkedTasks].find(isEndless);
    const cause = endless ? `the thread ${endless.name} loops for ever` : "the threads take too long to end";
    return new InputError(cause, "pass --duration, or set global.duration", endless?.origin ?? origin);
  }

  private describeDeadlock(): Diagnostic[] {
    const { deadlocked, endNs } = this.nominal;
    const [first, ...others] = deadlocked;
    if (!first) return [];
    const { name, origin } = first.program;
    const more = others.length > 0 ? ` (${plural(others.length, "other thread")} also blocked)` : "";
    const message = `deadlock at ${formatTime(endNs)}: ${name} waits for ever for ${first.waitsFor}${more}`;
    const remedy = "check the names and the order: a resume or a signal is lost if no thread is waiting for it yet";
    return [{ severity: "warning", message, remedy, ...origin }];
  }
}
