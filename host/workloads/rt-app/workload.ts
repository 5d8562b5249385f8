import type { Board } from "../../board/board.js";
import { type Diagnostic, InputError } from "../../common/diagnostic.js";
import type { Source } from "../../common/source.js";
import { formatTime, plural } from "../../common/units.js";
import { checkCpuMap, DEFAULT_SLACK_NS, spreadByRank, topSpeed } from "../fit.js";
import { PeriodicJobs } from "../jobs.js";
import { DEFAULT_DURATION_NS, LONGEST_DURATION_NS } from "../limits.js";
import type { FitOptions, Plan, Script, Workload, WorkloadSummary } from "../workload.js";
import { Interpreter } from "./interpreter.js";
import { type NominalRun, runNominally } from "./nominal.js";
import { isEndless, type Program, type ThreadProgram } from "./program.js";
import { readProgram } from "./read.js";

/** Steps of the nominal run: to look for mistakes; to see whether endless loops come to a halt; to get to the end. */
const STEPS = { glance: 200_000, endless: 3_000_000, most: 50_000_000 };

/** Our own format may be JSON too, but its tasks are a list, and it has no `global`. */
export function isRtApp(text: string): boolean {
  return /^\s*[{/]/.test(text) && /"(tasks|global)"\s*:\s*[{/]/.test(text);
}

export function readRtApp(name: string, source: Source): Workload {
  return new RtAppWorkload(name, readProgram(source));
}

class RtAppWorkload implements Workload {
  /** All of the nominal run if only that can tell the duration, or else its beginning. */
  private readonly nominal: NominalRun;
  private readonly durationNs: number | undefined;
  private readonly warnings: readonly Diagnostic[];

  constructor(
    readonly name: string,
    private readonly program: Program,
  ) {
    const { durationNs, threads } = program;
    const steps = durationNs ? STEPS.glance : threads.some(isEndless) ? STEPS.endless : STEPS.most;
    this.nominal = runNominally(program, durationNs ?? LONGEST_DURATION_NS, steps);
    const { outcome, endNs } = this.nominal;
    const deadlock = this.describeDeadlock();
    if (outcome === "halted" && endNs === 0 && !durationNs) {
      const { message = "the threads end at once", remedy = "give one a run", place } = deadlock[0] ?? {};
      throw new InputError(message, remedy, place ? { place } : program.origin);
    }
    this.durationNs = durationNs ?? (outcome === "halted" ? endNs : undefined);
    this.warnings = [...program.notes, ...deadlock];
  }

  get notes(): readonly Diagnostic[] {
    if (this.durationNs) return this.warnings;
    const { diagnostic } = this.noEnd();
    const message = `${diagnostic.message}, so these figures are of the first ${formatTime(DEFAULT_DURATION_NS)}`;
    return [...this.warnings, { ...diagnostic, severity: "warning", message }];
  }

  get summary(): WorkloadSummary {
    const { program, nominal, durationNs = DEFAULT_DURATION_NS } = this;
    const isWhole = this.durationNs !== undefined && nominal.outcome !== "abandoned";
    const { outcome, busyNs } = isWhole ? nominal : runNominally(program, durationNs, STEPS.most);
    if (outcome === "abandoned") {
      const cause = `the threads go through more than ${STEPS.most} events, which is too many to add up`;
      throw new InputError(cause, "shorten global.duration; a run takes the file as it is", program.origin);
    }
    return {
      format: 1,
      kind: "rt-app",
      durationUs: durationNs / 1000,
      cpus: busyNs.map((ns) => ({ busyUs: ns / 1000 })),
    };
  }

  plan(board: Board, durationNs = this.durationNs, options: FitOptions): Plan {
    if (durationNs === undefined) throw this.noEnd();
    const { program, nominal } = this;
    const slackNs = options.slackNs?.value ?? DEFAULT_SLACK_NS;
    const hz = Math.max(...board.cpus.map((_, cpu) => topSpeed(board, cpu))) * (options.scale?.value ?? 1);
    const lists = [...new Set(program.threads.map(({ phases }) => phases))].flat().map(({ cpus }) => cpus);
    const named = [...new Set(lists.flatMap((cpus) => cpus ?? []))].sort((one, other) => one - other);
    const cpuMap = mapCpus((named.at(-1) ?? -1) + 1, board, options);
    const allowed = new Map(lists.map((cpus) => [cpus, cpus?.map((cpu) => cpuMap[cpu] ?? 0)]));

    const script: Script = (stage) => {
      const interpreter = new Interpreter(program, {
        rest: (thread, untilNs) => stage.rest(thread, untilNs),
        work: (thread, { runNs, runtimeNs, cpus, expiryNs, nominalEndNs }) =>
          stage.work(thread, {
            cycles: (runNs * hz) / 1e9,
            stallNs: runtimeNs,
            deadlineNs: expiryNs ?? nominalEndNs + slackNs,
            cpus: allowed.get(cpus),
          }),
      });
      let isOver = nominal.deadlocked.length > 0;
      return {
        finish: (thread, nowNs) => interpreter.finishAt(thread, nowNs),
        advanceTo(nowNs) {
          interpreter.advanceTo(nowNs);
          if (isOver || !interpreter.isHalted) return interpreter.nextNs;
          isOver = true;
          for (const { thread } of interpreter.deadlocked()) stage.strand(thread, nowNs + slackNs);
          return interpreter.nextNs;
        },
      };
    };
    const jobs = new PeriodicJobs({ periodNs: 0, count: 0 }, () => 0);
    const tasks = program.threads.map(({ name, phases }) => {
      const [cpu, ...others] = new Set(phases.flatMap(({ cpus }) => allowed.get(cpus) ?? [undefined]));
      return { name, cpu: others.length === 0 ? cpu : undefined, priority: 0, isTimed: true, jobs, script };
    });

    const notes = [...this.warnings];
    const moves = named.filter((cpu) => cpuMap[cpu] !== cpu).map((cpu) => `${cpu} is ${cpuMap[cpu]}`);
    if (moves.length > 0 && !options.cpuMap) {
      const message = `${board.name} has ${plural(board.cpus.length, "CPU")}, so in ${this.name} CPU ${moves.join(", ")}`;
      notes.push({ severity: "note", message, remedy: "--cpu-map chooses otherwise" });
    }
    if (nominal.hasUntimedWork) {
      const message = `work that no timer follows has a made-up deadline: its end at full speed + ${formatTime(slackNs)}`;
      notes.push({
        severity: "note",
        message,
        remedy: "--slack changes that; on a slower clock such threads may also get through less work",
      });
    }
    return { name: this.name, durationNs, tasks, expectations: [], notes };
  }

  private noEnd(): InputError {
    const { threads, origin } = this.program;
    const endless = threads.find(isEndless);
    const cause = endless ? `the thread ${endless.name} loops for ever` : "the threads take too long to end";
    return new InputError(cause, "give a run a --duration, or set global.duration", endless?.origin ?? origin);
  }

  private describeDeadlock(): Diagnostic[] {
    const { deadlocked, endNs } = this.nominal;
    const [first, ...others] = deadlocked;
    if (!first) return [];
    const { name, origin } = this.program.threads[first.thread] as ThreadProgram;
    const more = others.length > 0 ? `, like ${plural(others.length, "other thread")}` : "";
    const message = `deadlock at ${formatTime(endNs)}: ${name} waits for ever for ${first.waitsFor}${more}`;
    const remedy = "check the names and the order: a resume or a signal that nobody awaits yet is lost";
    return [{ severity: "warning", message, remedy, ...origin }];
  }
}

/** The board's CPU for each of the file's. They keep their numbers if the board has them all. */
function mapCpus(count: number, board: Board, { cpuMap }: FitOptions): readonly number[] {
  if (cpuMap && count === 0) throw new InputError("the file names no CPU to map", "leave it out", cpuMap.origin);
  // The author's machine may have had more CPUs than the file names.
  if (cpuMap) return checkCpuMap(cpuMap, Math.max(count, cpuMap.value.length), board, "the file");
  const cpus = Array.from({ length: count }, (_, cpu) => cpu);
  return count <= board.cpus.length
    ? cpus
    : spreadByRank(
        cpus.map(() => 0),
        board,
      );
}
