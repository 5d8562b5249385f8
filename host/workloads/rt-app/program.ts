import type { Diagnostic, Origin } from "../../common/diagnostic.js";
import type { Scheduling } from "../scheduling.js";
import type { Step } from "../script.js";

/** `run` and `runtime` events with nothing between them. */
export interface WorkEvent {
  readonly kind: "work";
  readonly steps: readonly Step[];
  /** The sum of the `run` steps, at the calibration speed. */
  readonly runNs: number;
  /** The sum of the `runtime` steps. */
  readonly runtimeNs: number;
}

export interface TimerEvent {
  readonly kind: "timer";
  readonly name: string;
  readonly periodNs: number;
  /** The same in every event of one timer. */
  readonly isAbsolute: boolean;
}

/** As in rt-app, `suspend` is a wait and `resume` a broadcast, so they share their names with conditions. */
export interface WaitEvent {
  readonly kind: "wait";
  readonly name: string;
  /** A second name that also ends the wait. */
  readonly alias: string | undefined;
  readonly mutex: string | undefined;
}

export interface ForkEvent {
  readonly kind: "fork";
  /** An index into the program's `forkedTasks`. */
  readonly task: number;
  readonly origin: Origin;
}

export interface NamedEvent {
  readonly kind: "lock" | "unlock" | "signal" | "broadcast" | "barrier" | "sem_post" | "sem_wait";
  readonly name: string;
}

export type Event =
  | WorkEvent
  | TimerEvent
  | WaitEvent
  | ForkEvent
  | NamedEvent
  | { readonly kind: "sleep"; readonly ns: number }
  | { readonly kind: "yield" }
  /** Starts a phase that changes the policy. The change outlasts the phase. */
  | { readonly kind: "schedule"; readonly scheduling: Scheduling };

export interface Phase {
  /** At least 1; may be infinite. */
  readonly loops: number;
  /** Numbered as on the author's machine. Undefined: the CPUs that the thread started with. */
  readonly cpus: readonly number[] | undefined;
  readonly events: readonly Event[];
  /** For each event, the first event at or after it that can block the thread. Mutex locks do not count. */
  readonly pauses: readonly (Event | undefined)[];
}

export interface ThreadProgram {
  readonly name: string;
  readonly origin: Origin;
  /** Counted from the start of the run, even in a forked thread. */
  readonly delayNs: number;
  readonly loops: number;
  /** The policy that the thread starts with. */
  readonly scheduling: Scheduling;
  readonly phases: readonly Phase[];
}

export interface ForkedTask extends ThreadProgram {
  /** No run forks the task more often than this. May be infinite. */
  readonly maxForks: number;
}

/** An rt-app file. */
export interface Program {
  /** A thread for each instance of a task. */
  readonly threads: readonly ThreadProgram[];
  readonly forkedTasks: readonly ForkedTask[];
  readonly durationNs: number | undefined;
  /** The CPU on which `run` is timed, in the file's numbering. The default is CPU 0. */
  readonly calibration: number | "default" | "fastest";
  readonly hasPriorityInheritance: boolean;
  /** How many threads each barrier waits for. */
  readonly barriers: ReadonlyMap<string, number>;
  /** The location of the file's `tasks` key. */
  readonly origin: Origin;
  readonly notes: readonly Diagnostic[];
}

export function isEndless({ loops, phases }: ThreadProgram): boolean {
  return loops > 0 && phases.length > 0 && ![loops, ...phases.map((phase) => phase.loops)].every(Number.isFinite);
}

/** Whether each thread has a separate timer with this name. */
export function isPerThreadTimer(name: string): boolean {
  return name.startsWith("unique");
}

/** One program for each task that can run. The instances of a task share their phases. */
export function tasksOf({ threads, forkedTasks }: Program): ThreadProgram[] {
  return [...new Map([...forkedTasks, ...threads].map((thread) => [thread.phases, thread])).values()];
}

/** Every policy that the thread may run under. */
export function schedulingsOf({ scheduling, phases }: ThreadProgram): Scheduling[] {
  const [first, ...later] = phases.map(({ events: [event] }) =>
    event?.kind === "schedule" ? event.scheduling : undefined,
  );
  return [first ?? scheduling, ...later.filter((change) => change !== undefined)];
}

/** Returns an unused name and adds it to `taken`. Tasks may share a name in the file, but not in the result. */
export function takeUniqueName(taken: Set<string>, wanted: string): string {
  let name = wanted;
  for (let copy = 2; taken.has(name); copy++) name = `${wanted}#${copy}`;
  taken.add(name);
  return name;
}
