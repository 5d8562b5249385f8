import { Interpreter, type Waiter } from "./interpreter.js";
import type { Program } from "./program.js";

/** What a program does when each thread has a CPU of its own, at the calibration speed. */
export interface NominalRun {
  /** "halted": no thread could go on. "timed": it reached the limit. "abandoned": it took too many steps. */
  readonly outcome: "halted" | "timed" | "abandoned";
  readonly endNs: number;
  readonly busyNs: readonly number[];
  readonly deadlocked: readonly Waiter[];
  readonly hasUntimedWork: boolean;
}

export function runNominally(program: Program, limitNs: number, mostSteps: number): NominalRun {
  const busyNs = program.threads.map(() => 0);
  let nowNs = 0;
  let hasUntimedWork = false;
  const interpreter: Interpreter = new Interpreter(program, {
    work(thread, { runNs, runtimeNs, expiryNs }) {
      busyNs[thread] = (busyNs[thread] ?? 0) + Math.min(runNs + runtimeNs, limitNs - nowNs);
      hasUntimedWork ||= expiryNs === undefined;
      interpreter.finishAt(thread, nowNs + runNs + runtimeNs);
    },
  });
  while (interpreter.nextNs < limitNs && interpreter.steps < mostSteps) {
    nowNs = interpreter.nextNs;
    interpreter.advanceTo(nowNs);
  }
  const outcome = interpreter.isHalted ? "halted" : interpreter.nextNs < limitNs ? "abandoned" : "timed";
  return { outcome, endNs: nowNs, busyNs, deadlocked: interpreter.deadlocked(), hasUntimedWork };
}
