import { addBuiltInPolicies } from "../../cpu_freq/policies";
import { Errno } from "../../kernel/errno";
import { BoardRecord } from "../../kernel/records";
import { omap3 } from "./soc";

export * from "../../api/catalog";
export * from "../../api/cpu_freq";
export * from "../../api/inspect";
export * from "../../api/qos";
export * from "../../api/rtos";
export * from "./api";

addBuiltInPolicies();

export function boot(board: BoardRecord): Errno {
  return omap3.boot(board);
}

export function interrupt(_cpu: i32): void {
  omap3.handleInterrupt();
}
