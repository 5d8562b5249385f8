// Importing this file loads the compiler, which takes a second: import it only when there is something to compile.

import { readFileSync } from "node:fs";
import * as asc from "assemblyscript/asc";
import { InputError, type Place } from "../common/diagnostic.js";
import { decodeText, Source } from "../common/source.js";
import { diskFiles } from "../node/files.js";
import { packageRoot } from "../node/package.js";
import { displayPathOf, ENTRY, realPathOf } from "./paths.js";

export interface Compiled {
  readonly wasm: Uint8Array<ArrayBuffer>;
  readonly sourceMap: string;
}

const OUTPUT = "firmware.wasm";

/**
 * Compiles an entry point for asconfig.json's debug target, whose source lines are exact.
 * It imports the firmware as downclock/assembly, and other files by `importPathOf`.
 */
export async function compile(entry: string): Promise<Compiled> {
  const outputs = new Map<string, Uint8Array | string>();
  const problems: asc.DiagnosticMessage[] = [];
  const readFile = (name: string): string | null => {
    if (name === ENTRY) return entry;
    if (name === "asconfig.json") return readFileSync(`${packageRoot}/asconfig.json`, "utf8");
    const bytes = diskFiles.read(realPathOf(name));
    return bytes ? decodeText(bytes) : null;
  };
  const { error } = await asc.main([ENTRY, "--baseDir", packageRoot, "--target", "debug", "--outFile", OUTPUT], {
    stderr: asc.createMemoryStream(),
    readFile,
    writeFile: (name, content) => void outputs.set(name, content),
    listFiles: () => [],
    reportDiagnostic: (diagnostic) => void problems.push(diagnostic),
  });
  if (error) throw compileError(problems, error);

  const { sourcesContent: _sources, sourceRoot: _root, ...map } = JSON.parse(String(outputs.get(`${OUTPUT}.map`)));
  return { wasm: new Uint8Array(outputs.get(OUTPUT) as Uint8Array), sourceMap: JSON.stringify(map) };
}

const ERROR_CATEGORY = 3;

function compileError(problems: readonly asc.DiagnosticMessage[], error: Error): InputError {
  const [first] = problems.filter(({ category }) => category === ERROR_CATEGORY);
  const remedy = "this is AssemblyScript: it has no closures, exceptions, union types or for…of";
  return new InputError(first?.message ?? error.message, remedy, {
    place: first?.range ? placeOf(first.range) : undefined,
  });
}

function placeOf({ source, start, end }: asc.Range): Place {
  const { text } = source as asc.Source & { text: string };
  return new Source(displayPathOf(source.normalizedPath), text).placeAt(start, end - start);
}
