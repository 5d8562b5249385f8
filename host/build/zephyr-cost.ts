// Estimates the size of a module on a Cortex-M3, as `build` has no C compiler. docs/reference/zephyr-module.md gives the accuracy.

import type { BuiltImage } from "./compile.js";

export interface ModuleCost {
  readonly flashBytes: number;
  readonly ramBytes: number;
}

/** Measured with gcc 12 and -Os, as are the adapter's sizes, which are those in Zephyr 4.3.0 on one CPU. */
const THUMB_BYTES_PER_WASM_BYTE = 1.6;
const ADAPTER = {
  load: { flashBytes: 690, ramBytes: 36 },
  events: { flashBytes: 1710, ramBytes: 188 },
  tasks: { flashBytes: 2360, ramBytes: 188 },
};
const TEMPERATURE_POLLING = { flashBytes: 240, ramBytes: 52 };
const RAM_BYTES_PER_THREAD = 8;

export function moduleCostOf({ codeBytes, dataBytes, trial, plan }: BuiltImage): ModuleCost {
  const { events, tasks } = plan.policyCalls ?? {};
  const adapter = ADAPTER[tasks ? "tasks" : events ? "events" : "load"];
  const polling = trial.needsTemperature ? TEMPERATURE_POLLING : { flashBytes: 0, ramBytes: 0 };
  return {
    flashBytes: Math.round(THUMB_BYTES_PER_WASM_BYTE * codeBytes) + dataBytes + adapter.flashBytes + polling.flashBytes,
    ramBytes: trial.memoryBytes + adapter.ramBytes + RAM_BYTES_PER_THREAD * plan.config.maxTasks + polling.ramBytes,
  };
}
