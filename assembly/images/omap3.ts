import { addBuiltInPolicies } from "../cpu_freq/policies";
import { omap3 } from "../drivers/omap3/soc";
import { Errno } from "../kernel/errno";
import { BoardRecord } from "../kernel/records";

export * from "./entries/catalog";
export * from "./entries/cpu_freq";
export * from "./entries/inspect";
export * from "./entries/omap3";
export * from "./entries/qos";
export * from "./entries/rtos";

addBuiltInPolicies();

export function boot(board: BoardRecord): Errno {
  return omap3.boot(board);
}

export function interrupt(_cpu: i32): void {
  omap3.handleInterrupt();
}
