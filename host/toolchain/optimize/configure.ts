// Selects a firmware object's subsystems and policies. A prebuilt object has them all, and its options are variables.

import binaryen from "binaryen";
import type { PolicyInfo } from "../../firmware/catalog.js";
import * as ir from "../ir.js";
import { resolveSymbols } from "./addresses.js";
import type { FirmwareConfig } from "./contents.js";
import type { FirmwareObject } from "./object.js";
import { FIRMWARE } from "./prune.js";
import { withModule } from "./with-module.js";

export interface Configuration {
  readonly config: FirmwareConfig;
  /** The built-in policies to keep. */
  readonly policies: readonly Pick<PolicyInfo, "name">[];
}

/** The file of options, under assembly/. */
export const CONFIG_FILE = "kernel/config.ts";

const ADDS_BUILT_IN_POLICY = /\/addPolicy<~lib\/downclock\/assembly\/cpu_freq\/policies\/(\w+)\/\w+>$/;

export function configSource(config: FirmwareConfig): string {
  return Object.entries(config)
    .map(([name, isOn]) => `export const ${name}: bool = ${isOn};`)
    .join("\n");
}

/** Turns the options that `source` defines into variables, which the compiler cannot fold. */
export function openConfigSource(source: string): string {
  return source.replace(/^export const /gm, "export let ");
}

export function configure(module: binaryen.Module, { config, policies }: Configuration): void {
  for (const [option, isOn] of Object.entries(config)) {
    const name = `${FIRMWARE}kernel/config/${option}`;
    if (!module.getGlobal(name)) continue;
    module.removeGlobal(name);
    module.addGlobal(name, binaryen.i32, false, module.i32.const(Number(isOn)));
  }
  for (const name of ir.functionNames(module)) {
    const policy = ADDS_BUILT_IN_POLICY.exec(name)?.[1]?.replaceAll("_", "-");
    if (policy && !policies.some((kept) => kept.name === policy)) ir.replaceFunction(module, name, module.nop());
  }
}

/** Returns the configured firmware with all of its calls, unoptimised. */
export function runnableOf(object: FirmwareObject, configuration: Configuration): Uint8Array {
  return withModule(object.wasm, (module) => {
    configure(module, configuration);
    resolveSymbols(module, (address) => address);
    return module.emitBinary();
  });
}
