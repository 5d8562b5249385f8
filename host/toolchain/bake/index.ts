// Importing this file loads the compiler, as compile.ts does.

import { digestOf } from "../../node/digest.js";
import { packageRoot, packageVersion } from "../../node/package.js";
import { readCache, writeCache } from "../cache.js";
import { compile } from "../compile.js";
import type { Compiled } from "../compiled.js";
import type { PolicyFile } from "../policy-file.js";
import { entryWith } from "../policy-image.js";
import { DATA_SHIFT, FIRST_ADDRESS } from "./addresses.js";
import type { Compilations } from "./bake.js";

export { firmwareProject, policyProject } from "../c/project.js";
export { bake, codeBytesOf, finish, instrument } from "./bake.js";

/** Compiles the entry point `image` with the user's policies, as input for `bake`. */
export async function compileForBaking(image: string, files: readonly PolicyFile[]): Promise<Compiled & Compilations> {
  const entry = `${entryWith(image, files)}\nexport * from "downclock/assembly/kernel/heap";`;
  const compileAt = async (memoryBase: number): Promise<Compiled> => {
    const key = digestOf("bake", packageRoot, packageVersion(), entry, `${memoryBase}`);
    const cached = readCache(key);
    if (cached) return cached;
    const compiled = await compile(entry, { target: "bake", memoryBase, place: files[0]?.place });
    writeCache(key, compiled);
    return compiled;
  };
  const compiled = await compileAt(FIRST_ADDRESS);
  return { ...compiled, shiftedWasm: (await compileAt(FIRST_ADDRESS + DATA_SHIFT)).wasm };
}
