import type { Diagnostic } from "../common/diagnostic.js";
import { Heap } from "../sim/os/heap.js";

/** One of the workload's actions. */
export interface TimedAction {
  readonly atNs: number;
  /** Set if the action repeats at this interval. */
  readonly everyNs?: number | undefined;
  readonly warning?: Diagnostic | undefined;
  perform(): void;
}

interface Pending {
  readonly action: TimedAction;
  /** The action's place in the workload, which orders the actions of one time. */
  readonly position: number;
  dueNs: number;
  heapIndex: number;
}

/** Gives out actions in order of time. An action that repeats is in the queue once, with its next time. */
export class ActionQueue {
  private readonly pending = new Heap<Pending>((one, other) =>
    one.dueNs === other.dueNs ? one.position < other.position : one.dueNs < other.dueNs,
  );

  constructor(actions: readonly TimedAction[]) {
    for (const [position, action] of actions.entries()) {
      this.pending.add({ action, position, dueNs: action.atNs, heapIndex: 0 });
    }
  }

  /** Infinite if no action is left. */
  get nextNs(): number {
    return this.pending.first?.dueNs ?? Number.POSITIVE_INFINITY;
  }

  /** Returns the action that is due at `nextNs`, and moves on. */
  take(): TimedAction {
    const next = this.pending.first as Pending;
    next.dueNs += next.action.everyNs ?? Number.POSITIVE_INFINITY;
    this.pending.reorder(next);
    return next.action;
  }
}
