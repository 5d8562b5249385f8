// Importing this file loads the compiler, as compile.ts does.

import type { FirmwareSource } from "../../soc/firmware.js";
import { cacheKeyOf, readCache, writeCache } from "../cache.js";
import { compile } from "../compile.js";
import type { Compiled } from "../compiled.js";
import { entrySource, type PolicySelection, replacedFilesOf } from "../entry-source.js";
import { DATA_SHIFT, FIRST_ADDRESS } from "./addresses.js";
import type { FirmwareConfig } from "./contents.js";
import type { Compilations } from "./optimize.js";

export { firmwareProject, policyProject } from "../c/project.js";
export { codeBytesOf, finish, instrument, optimizeImage } from "./optimize.js";

/** Compiles `image` with only the given policies and subsystems, as input for `optimizeImage`. */
export async function compileForBuild(
  image: FirmwareSource,
  policies: PolicySelection,
  config: FirmwareConfig,
): Promise<Compiled & Compilations> {
  const entry = [
    entrySource(image, policies),
    'export * from "downclock/assembly/kernel/heap";',
    'export * from "downclock/assembly/kernel/unpack";',
  ].join("\n");
  const configSource = Object.entries(config)
    .map(([name, isOn]) => `export const ${name}: bool = ${isOn};`)
    .join("\n");
  const replacedFiles = { ...replacedFilesOf(image), "kernel/config.ts": configSource };
  const compileAt = async (memoryBase: number): Promise<Compiled> => {
    const key = cacheKeyOf("build", entry, JSON.stringify(replacedFiles), `${memoryBase}`);
    const cached = readCache(key);
    if (cached) return cached;
    const compiled = await compile(entry, {
      target: "build",
      memoryBase,
      replacedFiles,
    });
    writeCache(key, compiled);
    return compiled;
  };
  const compiled = await compileAt(FIRST_ADDRESS);
  return { ...compiled, shiftedWasm: (await compileAt(FIRST_ADDRESS + DATA_SHIFT)).wasm };
}
