// An image that an earlier release built must still run, so the ABI can only grow.

import { existsSync } from "node:fs";
import type { AbiEnum, Entry } from "../../../host/toolchain/entries.js";
import { type GeneratedFile, readText } from "../generator.js";

/** Returns the type as WebAssembly sees it. A change from i32 to an enum, for example, does not affect an old image. */
function wasmTypeOf(type: string): string {
  if (type === "i64" || type === "u64") return "i64";
  return type === "void" || type === "f32" || type === "f64" ? type : "i32";
}

function signatureOf({ name, parameters, result }: Entry): string {
  return `${name}(${parameters.map(({ type }) => wasmTypeOf(type)).join(", ")}): ${wasmTypeOf(result)}`;
}

/** Returns the new list of exports and enum values, with an error if it would lose a line of the list at `path`. */
export function pinAbi(path: string, entries: readonly Entry[], enums: readonly AbiEnum[]): GeneratedFile {
  const lines = new Set([
    ...entries.map(signatureOf),
    ...enums.flatMap(({ name, members }) => members.map((member) => `${name}.${member.name} = ${member.value}`)),
  ]);
  const pinned = existsSync(path) ? readText(path).split(/\r?\n/) : [];
  const lost = pinned.filter((line) => line !== "" && !lines.has(line));
  const error = [
    "stored images depend on these exports and values, which have gone or changed:",
    ...lost.map((line) => `  ${line}`),
    "Restore them, and add a new export or value instead. If an enum or its member only has a new name, edit its line.",
  ].join("\n");
  return { path, text: `${[...lines].sort().join("\n")}\n`, error: lost.length > 0 ? error : undefined };
}
