// Importing this file loads the compiler, which takes a second: import it only when there is something to compile.

import type { Parser, Program } from "assemblyscript";
import * as asc from "assemblyscript/asc";
import type binaryen from "binaryen";
import { InputError, type Place } from "../common/diagnostic.js";
import { decodeText, Source } from "../common/source.js";
import type { SourceLine } from "../firmware/source-lines.js";
import { digestOf } from "../node/digest.js";
import { diskFiles } from "../node/files.js";
import { packageRoot } from "../node/package.js";
import type { Compiled, CoveredLine } from "./compiled.js";
import { insertCoverage } from "./coverage.js";
import { findDriverFiles, policySymbolTest, readSocFacts } from "./driver-files.js";
import type { Abi } from "./entries.js";
import { DRIVER, POLICY, resolveClassImports } from "./exported-class.js";
import { functionNames } from "./ir.js";
import { type MeterUse, meterUserCode } from "./meter.js";
import { guardUserCode } from "./optimize/guards.js";
import { displayPathOf, ENTRY, isUserSymbol, realPathOf } from "./paths.js";
import { rangesOf } from "./ranges.js";
import { partsUsedIn, readAbi } from "./read-abi.js";
import { rejectWritesToInputs } from "./read-only.js";
import { ERROR_CATEGORY, errorOfEndlessParse, usesRawMemory, withoutImportExtensions } from "./user-source.js";

export interface CompileOptions {
  /** A target in asconfig.json. Only `debug` has exact source lines. `build` output needs `optimizeImage` to run. */
  readonly target?: "debug" | "release" | "build";
  /** The address of the first static data. */
  readonly memoryBase?: number;
  /** Text to compile in place of some of the firmware's files, by their paths under assembly/. */
  readonly replacedFiles?: Readonly<Record<string, string>>;
  readonly meter?: MeterUse;
  readonly hasCoverage?: boolean;
  /** Receives the image's ABI. */
  readonly onAbi?: (abi: Abi) => void;
}

const OUTPUT = "firmware.wasm";

/** Compiles an entry point. It imports the firmware as downclock/assembly, and other files by `importPathOf`. */
export async function compile(entry: string, options: CompileOptions = {}): Promise<Compiled> {
  const outputs = new Map<string, Uint8Array | string>();
  const inputs: Record<string, string> = {};
  const problems: asc.DiagnosticMessage[] = [];
  let coveredLines: CoveredLine[] = [];
  let guardedLines: SourceLine[] = [];
  let policyHeadings: asc.Range[] = [];
  let driverHeadings: asc.Range[] = [];
  let driverFiles: string[][] = [];
  const absentFiles: string[] = [];
  let socFacts = readSocFacts([]);
  let partsUsedByDrivers: string[] = [];
  let hasRawAccess = false;
  let program: Program;

  const readFile = (name: string): string | null => {
    if (name === ENTRY) return entry;
    const path = name === "asconfig.json" ? `${packageRoot}/${name}` : realPathOf(name);
    const replacement = options.replacedFiles?.[path.replace(`${packageRoot}/assembly/`, "")];
    if (replacement !== undefined) return replacement;
    const bytes = diskFiles.read(path);
    if (!bytes) {
      if (isUserSymbol(name)) absentFiles.push(path);
      return null;
    }
    inputs[path] = digestOf(bytes);
    return path.startsWith(`${packageRoot}/assembly/`) || name === "asconfig.json"
      ? decodeText(bytes)
      : usersText(name, bytes);
  };
  const transform = {
    afterParse(parser: Parser): void {
      driverFiles = findDriverFiles(parser);
      hasRawAccess = parser.sources.some(({ internalPath, text }) => isUserSymbol(internalPath) && usesRawMemory(text));
      policyHeadings = resolveClassImports(parser, POLICY, placeOf);
      driverHeadings = resolveClassImports(parser, DRIVER, placeOf);
      if (options.hasCoverage) coveredLines = insertCoverage(parser);
    },
    afterInitialize(initialized: Program): void {
      program = initialized;
    },
    afterCompile(module: binaryen.Module): void {
      options.onAbi?.(readAbi(program));
      partsUsedByDrivers = partsUsedIn(program);
      socFacts = readSocFacts(functionNames(module));
      if (options.meter) rejectWritesToInputs(module, program, placeOf);
      if (options.meter) meterUserCode(module, options.meter, driverFiles.flat());
      if (options.target !== "build") return;
      guardedLines = guardUserCode(module, rangesOf(program), policySymbolTest(driverFiles.flat()));
      // From here on only the functions' names are needed. Source lines and the names of locals would slow every pass.
      module.runPasses(["strip-debug"]);
    },
  };

  const words = [ENTRY, "--baseDir", packageRoot, "--target", options.target ?? "debug", "--outFile", OUTPUT];
  if (options.memoryBase !== undefined) words.push("--memoryBase", String(options.memoryBase));
  // The engine validates the module when it loads it, and does so much faster.
  if (options.meter || options.target === "build") words.push("--noValidate");
  const { error } = await asc.main(words, {
    stderr: asc.createMemoryStream(),
    readFile,
    writeFile: (name, content) => void outputs.set(name, content),
    listFiles: () => [],
    reportDiagnostic: (diagnostic) => void problems.push(diagnostic),
    transforms: [transform] as asc.APIOptions["transforms"],
  });
  if (error) {
    // Some errors in a user's class surface in the firmware's own code. If there is one such class, they are shown at it.
    const [heading, ...others] = [...policyHeadings, ...driverHeadings];
    throw compileError(problems, heading && others.length === 0 ? placeOf(heading) : undefined) ?? error;
  }

  const wasm = new Uint8Array(outputs.get(OUTPUT) as Uint8Array);
  const sourceMap = trimSourceMap(outputs.get(`${OUTPUT}.map`));
  const policyClasses = policyHeadings.map(({ start, end }) => ({ offset: start, length: end - start }));
  return {
    wasm,
    sourceMap,
    coveredLines,
    guardedLines,
    hasRawAccess,
    policyClasses,
    socFacts,
    partsUsedByDrivers,
    driverFiles: driverFiles.map((names) => names.map((name) => realPathOf(`${name}.ts`))),
    inputs,
    absentFiles,
  };
}

function usersText(name: string, bytes: Uint8Array): string {
  const text = withoutImportExtensions(decodeText(bytes));
  const reject = (reason: string, place: Place | undefined): InputError =>
    new InputError(
      `${displayPathOf(name)} is not AssemblyScript: ${reason}`,
      "replace it with the source that you meant to save",
      { place },
    );
  if (/^\s*<[!?a-z]/i.test(text)) {
    throw reject("it starts with an HTML or XML tag", new Source(displayPathOf(name), text).placeAt(text.indexOf("<")));
  }
  const problem = errorOfEndlessParse(text, name);
  if (problem) throw reject(problem.message, problem.range ? placeOf(problem.range) : undefined);
  return text;
}

/** Removes the embedded sources, which would make up most of the source map. */
function trimSourceMap(json: Uint8Array | string | undefined): string {
  if (json === undefined) return "";
  const { sourcesContent: _sources, sourceRoot: _root, ...map } = JSON.parse(String(json));
  return JSON.stringify(map);
}

const HINTS: readonly (readonly [RegExp, string])[] = [
  [/Not implemented|not supported/, "AssemblyScript has no closures, exceptions, union types or for…of"],
  [/requires an explicit cast/, "convert it by calling the type, like u32(value)"],
  [/\| null' is not assignable|possibly 'null'/, "copy it to a local and test that against null, or write value!"],
  [/Type expected/, "give each field, parameter and result a type, like u32"],
  [/not assignable to type 'Policy'/, "write export class Name extends Policy"],
  [/not assignable to type 'DeviceDriver'/, "write export class Name extends DeviceDriver"],
  [/does not implement .*'(?!select')\w+' from/, "add that method"],
  [/does not implement/, "add select(sample: Sample, table: Table): PState"],
  [
    /File .* not found/,
    'import the firmware from "downclock/assembly", "downclock/assembly/driver" or "downclock/assembly/omap", and your own files without .ts',
  ],
  [/Expected \d+ arguments/, "pass them all; a policy's own constructor takes none"],
];

function compileError(problems: readonly asc.DiagnosticMessage[], fallback: Place | undefined): InputError | undefined {
  const errors = problems.filter(({ category }) => category === ERROR_CATEGORY);
  const isUsers = (range: asc.Range | null): boolean => range !== null && isUserSymbol(range.source.normalizedPath);
  // The compiler first reports a variable that a closure uses as unassigned, which hides the cause.
  const closure = errors.find(({ message }) => message.includes("Closures"));
  const first = closure ?? errors.find(({ range }) => isUsers(range)) ?? errors[0];
  if (!first) return undefined;
  const range = [first.range, first.relatedRange].find(isUsers) ?? first.range;
  // Strip the file path that the compiler puts in a type's name.
  const message = first.message.replace(/(?:~lib|outside)\/[^'<>|]*\/(?=[\w#]+['\s<>|])/g, "");
  const hint = HINTS.find(([pattern]) => pattern.test(message))?.[1] ?? "fix this line";
  const more = errors.length > 1 ? ` (the first of ${errors.length} errors)` : "";
  const place = (isUsers(range) ? undefined : fallback) ?? (range ? placeOf(range) : undefined);
  return new InputError(message, hint + more, { place });
}

/** Undefined in the generated entry point and in the standard library, which are not on disk. */
function placeOf({ source, start, end }: asc.Range): Place | undefined {
  const name = source.normalizedPath;
  const bytes = diskFiles.read(realPathOf(name));
  return bytes && new Source(displayPathOf(name), decodeText(bytes)).placeAt(start, end - start);
}
