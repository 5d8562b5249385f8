import { NO_SOURCE_MAP } from "../firmware/image.js";
import { type StackFrame, sourceLinesOf, withDeepStacks } from "../firmware/source-lines.js";
import { Violation } from "../sim/violation.js";
import type { MachineSetup } from "./machine.js";
import { System } from "./system.js";
import { stopsTheBoard } from "./violations.js";

/** All that was done to a system from outside, so that the run can be repeated. */
export type Journal = { readonly atNs: number; readonly action: (system: System) => unknown }[];

/**
 * Finds the firmware's lines that led to `error`. The access to blame may be long past, and an optimised image
 * names wrong lines, so the run is repeated on the traceable image, as far as that access or the trap.
 */
export function retrace(setup: MachineSetup, journal: Journal, endNs: number, error: Error): StackFrame[] {
  const traceable = setup.image.traceable();
  if (traceable.sourceMap === NO_SOURCE_MAP) return [];
  const twin = new System(setup, traceable, setup.plan);
  const { bus } = twin.platform;
  if (error instanceof Violation) bus.breakAt = error.cause.access;
  bus.onBreak = () => {
    throw new Violation((error as Violation).rule, "", bus.latestCause());
  };
  try {
    withDeepStacks(() => {
      let reachedNs = 0;
      for (const { atNs, action } of journal) {
        if (atNs > reachedNs) twin.rtos.runUntil(atNs);
        reachedNs = atNs;
        action(twin);
      }
      twin.rtos.runUntil(endNs);
    });
  } catch (stop) {
    if (stopsTheBoard(stop)) return sourceLinesOf(stop, traceable);
    throw stop;
  }
  return [];
}
