// Resolves the parts of a program that depend on more than one task: timer modes, forks, barriers and shared names.

import { suggest } from "../../common/suggest.js";
import { sum } from "../../common/sum.js";
import { MAX_TASKS } from "../limits.js";
import type { Step } from "../script.js";
import { pausesOf } from "./cursor.js";
import type { ParsedEvent } from "./events.js";
import { MAX_FORKS } from "./forks.js";
import {
  type Event,
  isPerThreadTimer,
  type Program,
  schedulingsOf,
  type ThreadProgram,
  takeUniqueName,
  type WorkEvent,
} from "./program.js";
import type { ParsedTask } from "./read-task.js";
import type { ValueReader } from "./values.js";

export function link(
  values: ValueReader,
  tasks: readonly ParsedTask[],
): Pick<Program, "threads" | "forkedTasks" | "barriers"> {
  const linker = new Linker(values, tasks);
  const programs = new Map(tasks.map((task) => [task, linker.programOf(task)]));
  const programOf = (task: ParsedTask): ThreadProgram => programs.get(task) as ThreadProgram;
  const forks = countForks(tasks, linker);

  const threads: ThreadProgram[] = [];
  const barriers = new Map<string, number>();
  const names = new Set<string>();
  for (const task of tasks) {
    const { member, instances } = task;
    if (threads.length + instances > MAX_TASKS) {
      throw values.error(`the tasks make more than ${MAX_TASKS} threads`, "lower their instance counts", member);
    }
    for (let instance = 0; instance < instances; instance++) {
      const name = takeUniqueName(names, instances > 1 ? `${member.key}-${instance}` : member.key);
      threads.push({ ...programOf(task), name });
    }
    for (const event of eventsOf(task)) {
      if (event.kind !== "barrier") continue;
      if (forks.get(task)) {
        const cause = `${member.key} is forked and has a barrier, but rt-app does not count forked threads at a barrier`;
        throw values.error(cause, "start its threads with instance, or use semaphores", member);
      }
      barriers.set(event.name, (barriers.get(event.name) ?? 0) + instances);
    }
  }
  const normalTasks = tasks.filter((task) => schedulingsOf(programOf(task)).some((scheduling) => "nice" in scheduling));
  rejectCompetingGroups(values, normalTasks, (task) => task.instances + (forks.get(task) ?? 0));
  const forkedTasks = linker.forkedTasks.map((task) => ({ ...programOf(task), maxForks: forks.get(task) ?? 0 }));
  return { threads, forkedTasks, barriers };
}

class Linker {
  /** The tasks that a `fork` names, in the file's order. */
  readonly forkedTasks: readonly ParsedTask[];
  private readonly forkIndices: ReadonlyMap<string, number>;
  private readonly sharedAbsoluteTimers: ReadonlySet<string>;
  private readonly mutexes: ReadonlySet<string>;

  constructor(
    private readonly values: ValueReader,
    private readonly tasks: readonly ParsedTask[],
  ) {
    const events = tasks.flatMap(eventsOf);
    const forkedNames = new Set(events.flatMap((event) => (event.kind === "fork" ? [event.name] : [])));
    // Where tasks share a name, rt-app forks the first.
    this.forkedTasks = tasks.filter(({ member }) => forkedNames.delete(member.key));
    this.forkIndices = new Map(this.forkedTasks.map(({ member }, index) => [member.key, index]));
    this.sharedAbsoluteTimers = absoluteTimersIn(events);
    this.mutexes = new Set(events.flatMap((event) => (event.kind === "lock" ? [event.name] : [])));
  }

  programOf(task: ParsedTask): ThreadProgram {
    const { member, delayNs, loops, scheduling } = task;
    const parsed = eventsOf(task);
    const ownAbsoluteTimers = absoluteTimersIn(parsed);
    const schedulings = [scheduling, ...parsed.flatMap((event) => (event.kind === "schedule" ? event.scheduling : []))];
    const doesYieldSleep = schedulings.some(({ policy }) => policy === "SCHED_DEADLINE");
    const phases = task.phases.map((phase) => {
      const events = joinSteps(phase.events.flatMap((event) => this.resolve(event, member.key, ownAbsoluteTimers)));
      return { loops: phase.loops, cpus: phase.cpus, events, pauses: pausesOf(events, doesYieldSleep) };
    });
    return { name: member.key, origin: this.values.originOf(member), delayNs, loops, scheduling, phases };
  }

  forkIndexOf({ name, member }: Extract<ParsedEvent, { kind: "fork" }>): number {
    const index = this.forkIndices.get(name);
    if (index !== undefined) return index;
    const names = this.tasks.map((task) => task.member.key);
    throw this.values.error("fork names no task of this file", suggest(name, names), member.node);
  }

  private resolve(event: ParsedEvent, task: string, ownAbsoluteTimers: ReadonlySet<string>): (Event | Step)[] {
    switch (event.kind) {
      case "timer": {
        // rt-app sets the mode on the timer as it parses, so one absolute event decides for all, even earlier ones.
        const absolute = isPerThreadTimer(event.name) ? ownAbsoluteTimers : this.sharedAbsoluteTimers;
        return [{ ...event, isAbsolute: absolute.has(event.name) }];
      }
      case "fork":
        return [{ kind: "fork", task: this.forkIndexOf(event), origin: this.values.originOf(event.member) }];
      case "suspend": {
        // Current rt-app waits on the task's name. Older versions waited on the event's string, and rt-app's examples
        // still rely on that.
        const name = event.name || task;
        const mutex = this.mutexes.has(task) ? task : undefined;
        return this.underMutex(task, { kind: "wait", name, alias: name === task ? undefined : task, mutex });
      }
      case "resume":
        return this.underMutex(event.name, { kind: "broadcast", name: event.name });
      default:
        return [event];
    }
  }

  /** `suspend` and `resume` take the mutex of their name, which matters only if the file also locks it. */
  private underMutex(name: string, event: Event): Event[] {
    return this.mutexes.has(name) ? [{ kind: "lock", name }, event, { kind: "unlock", name }] : [event];
  }
}

function eventsOf({ phases }: ParsedTask): ParsedEvent[] {
  return phases.flatMap(({ events }) => events);
}

function absoluteTimersIn(events: readonly ParsedEvent[]): Set<string> {
  return new Set(events.flatMap((event) => (event.kind === "timer" && event.isAbsolute ? [event.name] : [])));
}

/** Merges each sequence of consecutive steps into one work event. */
function joinSteps(items: readonly (Event | Step)[]): Event[] {
  const joined: (Event | Step[])[] = [];
  for (const item of items) {
    const last = joined.at(-1);
    if (!isStep(item)) joined.push(item);
    else if (Array.isArray(last)) last.push(item);
    else joined.push([item]);
  }
  return joined.map((item) => (Array.isArray(item) ? workOf(item) : item));
}

function isStep(item: Event | Step): item is Step {
  return item.kind === "run" || item.kind === "runtime";
}

function workOf(steps: readonly Step[]): WorkEvent {
  const sumOf = (kind: Step["kind"]): number => sum(steps, (step) => (step.kind === kind ? step.ns : 0));
  return { kind: "work", steps, runNs: sumOf("run"), runtimeNs: sumOf("runtime") };
}

/** Returns how often each task is forked if every loop runs to its end. More than rt-app allows counts as infinite. */
function countForks(tasks: readonly ParsedTask[], linker: Linker): Map<ParsedTask, number> {
  const forks = new Map<ParsedTask, number>();
  // Each entry is a number of threads whose own forks have yet to be counted.
  const pending = new Map(tasks.filter(({ instances }) => instances > 0).map((task) => [task, task.instances]));
  for (const [parent, threads] of pending) {
    pending.delete(parent);
    const isStuckInPhase = parent.phases.some(({ loops }) => !Number.isFinite(loops));
    const rounds = isStuckInPhase ? Math.min(1, parent.loops) : parent.loops;
    for (const { loops, events } of rounds > 0 ? parent.phases : []) {
      for (const event of events) {
        if (event.kind !== "fork") continue;
        const child = linker.forkedTasks[linker.forkIndexOf(event)] as ParsedTask;
        const before = forks.get(child) ?? 0;
        if (!Number.isFinite(before)) continue;
        const added = threads * rounds * loops;
        const counted = before + added > MAX_FORKS ? Number.POSITIVE_INFINITY : added;
        forks.set(child, before + counted);
        pending.set(child, (pending.get(child) ?? 0) + counted);
      }
    }
  }
  return forks;
}

/** Control groups divide a CPU between them. That has no effect on a single thread, or on threads of one group. */
function rejectCompetingGroups(
  values: ValueReader,
  normalTasks: readonly ParsedTask[],
  threadsOf: (task: ParsedTask) => number,
): void {
  const running = normalTasks.filter((task) => threadsOf(task) > 0);
  if (sum(running, (task) => threadsOf(task)) < 2) return;
  const moves = running.flatMap(({ phases }) => phases.flatMap(({ taskgroup }) => taskgroup ?? []));
  const groups = new Set(moves.map(({ node }) => node.value));
  if (running.some(({ phases }) => !phases[0]?.taskgroup)) groups.add("/");
  const nonRootMove = moves.find(({ node }) => node.value !== "/");
  if (!nonRootMove || groups.size < 2) return;
  const cause = "taskgroup cannot be simulated where threads are in different groups: groups share a CPU by weight";
  throw values.error(cause, "remove it, or put all the threads in one group", nonRootMove);
}
