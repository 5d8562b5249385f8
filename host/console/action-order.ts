import { InputError, withOrigin } from "../common/diagnostic.js";
import type { TimedAction } from "../machine/action-queue.js";
import type { Action } from "../workloads/workload.js";
import type { Handler } from "./command.js";

/** One time at which an action is performed. `position` is the action's place in the workload. */
interface Occurrence {
  readonly action: Action;
  readonly position: number;
  readonly atNs: number;
}

const byTime = (one: Occurrence, other: Occurrence): number => one.atNs - other.atNs || one.position - other.position;

/**
 * Parses each action in the state that the earlier ones leave: `qos update` needs the request of an earlier `qos add`.
 * Returns the actions in their original order.
 */
export function parseInTimeOrder(actions: readonly Action[], parse: (action: Action) => Handler): TimedAction[] {
  const parsed = new Array<TimedAction>(actions.length);
  /** The latest occurrence of each repeating action that has been parsed. */
  const repeating: Occurrence[] = [];
  for (const first of actions.map((action, position) => ({ action, position, atNs: action.atNs })).sort(byTime)) {
    for (const { action } of advanceRepeats(repeating, first)) parseForItsEffect(() => parse(action));
    const { atNs, everyNs, origin } = first.action;
    const perform = withOrigin(origin, () => parse(first.action));
    parsed[first.position] = { atNs, everyNs, perform: () => void withOrigin(origin, perform) };
    if (everyNs !== undefined) repeating.push(first);
  }
  return parsed;
}

/** Moves each of `repeating` to its last occurrence before `next`. Returns those that moved, in order of time. */
function advanceRepeats(repeating: Occurrence[], next: Occurrence): Occurrence[] {
  const moved: Occurrence[] = [];
  for (const [index, { action, position, atNs }] of repeating.entries()) {
    const everyNs = action.everyNs as number;
    const limitNs = position < next.position ? next.atNs : next.atNs - 1;
    const repeats = Math.floor((limitNs - atNs) / everyNs);
    if (repeats < 1) continue;
    const latest = { action, position, atNs: atNs + repeats * everyNs };
    repeating[index] = latest;
    moved.push(latest);
  }
  return moved.sort(byTime);
}

/** Some occurrences were skipped, so an error here may be false. A true one stops the run when its time comes. */
function parseForItsEffect(parse: () => void): void {
  try {
    parse();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
}
