// Translates a built image's data, globals and functions to C.

import binaryen from "binaryen";
import { GUARD_EXPORTS } from "../../firmware/policy-meter.js";
import type { Entry } from "../entries.js";
import * as ir from "../ir.js";
import { segmentsOf } from "../optimize/addresses.js";
import type { OptimizedImage } from "../optimize/optimize.js";
import { withModule } from "../optimize/with-module.js";
import { definitionsOf } from "./api.js";
import { type Names, signatureOf, translateFunction, typeOf } from "./function.js";
import { constant } from "./operators.js";
import { snakeCase } from "./text.js";

/** The pieces of templates/c/downclock.c. */
export type Translation = Record<"data" | "globals" | "prototypes" | "functions" | "start" | "entries", string>;

export function translate({ wasm }: OptimizedImage, entries: readonly Entry[]): Translation {
  return withModule(wasm, (module) => {
    for (const name of ir.exportedFunctions(module).keys())
      if (!entries.some((entry) => entry.name === name)) module.removeExport(name);
    for (const name of Object.values(GUARD_EXPORTS)) module.removeExport(name);
    module.runPasses(["remove-unused-module-elements"]);

    const names = namesIn(module);
    const functions = ir
      .functionNames(module)
      .map((name) => ir.functionOf(module, name))
      .filter(({ body }) => body);
    const exported = ir.exportedFunctions(module);
    const start = module.getStart();
    return {
      data: dataOf(module),
      globals: ir
        .globalsOf(module)
        .map((global) => declarationOf(global, names))
        .join("\n"),
      prototypes: functions.map((func) => `${signatureOf(func, names)};`).join("\n"),
      functions: functions.map((func) => translateFunction(func, names)).join("\n\n"),
      start: start ? `\t${names.ofFunction(ir.Func.getName(start))}();\n` : "",
      entries: definitionsOf(entries, ({ name }) => names.ofFunction(exported.get(name) as string)),
    };
  });
}

function namesIn(module: binaryen.Module): Names {
  const assigned = new Map<string, string>();
  // The prefix keeps a user's names apart from C's, and from ours.
  const nameFor = (key: string, name: string): string => {
    // The compiler names a file's top-level code after the file's path. Drop the folder, which is specific to the user.
    const words = name
      .replace(/^start:.*\//, "start/")
      .replace(/<.*>/, "")
      .split("/")
      .slice(/#|\.\w+$/.test(name) ? -1 : -2)
      .join("_");
    const plain = `fw_${snakeCase(words)
      .replace(/[^a-z\d]+/g, "_")
      .replace(/^_|_$/g, "")}`;
    let unique = assigned.get(key) ?? plain;
    for (let count = 2; !assigned.has(key) && [...assigned.values()].includes(unique); count++)
      unique = `${plain}_${count}`;
    assigned.set(key, unique);
    return unique;
  };
  const ofFunction = (name: string): string => {
    const { base } = ir.functionOf(module, name);
    return base ? `env_${snakeCase(base)}` : nameFor(`function ${name}`, name);
  };
  return {
    ofFunction,
    ofGlobal: (name) => nameFor(`global ${name}`, name),
    ofTargets: (call) => new Map([...ir.targetsOf(module, call)].map(([index, name]) => [index, ofFunction(name)])),
  };
}

function declarationOf({ name, type, init }: binaryen.GlobalInfo, names: Names): string {
  const declared = `static ${typeOf(type)} ${names.ofGlobal(name)}`;
  const value = BigInt(ir.infoOf(init).value as number | bigint);
  return value ? `${declared} = ${constant(value, type === binaryen.i64 ? 64 : 32).text};` : `${declared};`;
}

function dataOf(module: binaryen.Module): string {
  const segments = segmentsOf(module);
  // C has no empty arrays.
  const data = new Uint8Array(Math.max(1, ...segments.map(({ start, bytes }) => start + bytes.length)));
  for (const { start, bytes } of segments) data.set(bytes, start);
  const digits = [...data].map((byte) => `0x${byte.toString(16).padStart(2, "0")},`);
  return Array.from(
    { length: Math.ceil(digits.length / 16) },
    (_, row) => `\t${digits.slice(16 * row, 16 * row + 16).join(" ")}`,
  ).join("\n");
}
