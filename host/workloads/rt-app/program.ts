import type { Diagnostic, Origin } from "../../common/diagnostic.js";

/** `run` and `runtime` events with nothing between them. */
export interface WorkEvent {
  readonly kind: "work";
  /** At the calibration speed. */
  readonly runNs: number;
  /** At any speed. */
  readonly runtimeNs: number;
}

export interface TimerEvent {
  readonly kind: "timer";
  readonly name: string;
  readonly periodNs: number;
  readonly isAbsolute: boolean;
}

/** As in rt-app, `suspend` is a wait with no mutex and `resume` a broadcast, so they share names with conditions. */
export type Event =
  | WorkEvent
  | TimerEvent
  | { readonly kind: "sleep"; readonly ns: number }
  | { readonly kind: "wait"; readonly name: string; readonly mutex: string | undefined }
  | { readonly kind: "lock" | "unlock" | "signal" | "broadcast" | "barrier"; readonly name: string };

export interface Phase {
  /** At least 1; may be infinite. */
  readonly loops: number;
  /** Numbered as on the author's machine. Undefined: any. */
  readonly cpus: readonly number[] | undefined;
  readonly events: readonly Event[];
  /** See `pausesOf`. */
  readonly pauses: readonly (Event | undefined)[];
}

export interface ThreadProgram {
  readonly name: string;
  readonly origin: Origin;
  readonly delayNs: number;
  readonly loops: number;
  readonly phases: readonly Phase[];
}

/** An rt-app file, with a thread for each instance of a task. */
export interface Program {
  readonly threads: readonly ThreadProgram[];
  readonly durationNs: number | undefined;
  /** How many threads each barrier waits for. */
  readonly barriers: ReadonlyMap<string, number>;
  /** Of `tasks`. */
  readonly origin: Origin;
  readonly notes: readonly Diagnostic[];
}

export function isEndless({ loops, phases }: ThreadProgram): boolean {
  return loops > 0 && phases.length > 0 && ![loops, ...phases.map((phase) => phase.loops)].every(Number.isFinite);
}
