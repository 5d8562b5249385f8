import { addBuiltInPolicies } from "../cpu_freq/policies";
import { startCpuFreq } from "../cpu_freq/subsystem";
import { GPTIMER1_LINE, Omap3Clock } from "../drivers/omap3/clock";
import { activeLine, endInterrupt } from "../drivers/omap3/intc";
import { Omap3PStateDriver } from "../drivers/omap3/pstate_driver";
import { Errno } from "../kernel/errno";
import { logWarning } from "../kernel/log";
import { BoardRecord } from "../kernel/records";

export * from "./entries/catalog";
export * from "./entries/cpu_freq";
export * from "./entries/inspect";
export * from "./entries/rtos";

addBuiltInPolicies();

const clock = new Omap3Clock();

export function boot(board: BoardRecord): Errno {
  const error = clock.start();
  return error ? error : startCpuFreq(board, new Omap3PStateDriver(board.variant));
}

export function interrupt(_cpu: i32): void {
  const line = activeLine();
  if (line === GPTIMER1_LINE) clock.handleInterrupt();
  else logWarning("omap3: interrupt %u has no handler", line);
  endInterrupt();
}
