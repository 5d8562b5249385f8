// What the simulator needs of a policy in C. host/toolchain/c-policy supplies it.

import type { StackFrame } from "../source-lines.js";

/** The inputs that Zephyr's build would give the compiler. */
export interface CPolicyConfig {
  readonly states: readonly { readonly loadThreshold: number; readonly hz: number }[];
  /** The values of the policy's Kconfig options, and last that of CONFIG_CPU_FREQ_INTERVAL_MS. */
  readonly options: readonly number[];
}

export interface CPolicyModule {
  readonly module: WebAssembly.Module;
  /** Returns the policy's source lines at these offsets of the module, or the remedy for a missing program. */
  linesAt(offsets: readonly number[]): StackFrame[] | string;
  /** The file offset of each basic block that has run in any instance, by the address of the block's guard. */
  readonly blocksRun: Map<number, number>;
}

export interface CPolicyProgram {
  readonly name: string;
  /** Messages up to this Zephyr log level are printed as they occur. 0 prints none. */
  readonly printedLogLevel: number;
  /** May run the compiler. Returns the same object for configs that differ only in values that are read at run time. */
  moduleFor(config: CPolicyConfig): CPolicyModule;
}
