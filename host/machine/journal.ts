import { CPolicyError } from "../firmware/c-policy/error.js";
import { type Image, NO_SOURCE_MAP } from "../firmware/image.js";
import { type StackFrame, sourceLinesOf, withDeepStacks } from "../firmware/source-lines.js";
import { Violation } from "../sim/violation.js";
import type { Plan } from "../workloads/workload.js";
import type { SystemSetup } from "./boot-table.js";
import { System } from "./system.js";
import { isBoardFailure } from "./violations.js";

/** Every external action on a system, so that the run can be replayed. */
export type Journal = { readonly atNs: number; readonly action: (system: System) => unknown }[];

/** What is needed to build the same system again. */
export interface ReplaySetup extends SystemSetup {
  readonly image: Image;
  readonly plan: Plan;
}

/**
 * Finds the firmware lines that led to `error`. The faulty access may be long past, and an optimised image
 * reports wrong lines, so this replays the run on the traceable image up to that access or the trap.
 */
export function replayForStackTrace(setup: ReplaySetup, journal: Journal, endNs: number, error: Error): StackFrame[] {
  if (error instanceof CPolicyError) return [...error.frames];
  const traceable = setup.image.traceable();
  if (traceable.sourceMap === NO_SOURCE_MAP) return [];
  const replay = new System(setup, traceable, setup.plan);
  const { bus } = replay.platform;
  if (error instanceof Violation) bus.breakAt = error.cause.access;
  bus.onBreak = () => {
    throw new Violation((error as Violation).rule, "", bus.latestCause());
  };
  try {
    withDeepStacks(() => {
      let reachedNs = 0;
      for (const { atNs, action } of journal) {
        if (atNs > reachedNs) replay.os.runUntil(atNs);
        reachedNs = atNs;
        action(replay);
      }
      replay.os.runUntil(endNs);
    });
  } catch (stop) {
    if (isBoardFailure(stop)) return sourceLinesOf(stop, traceable);
    throw stop;
  }
  return [];
}
