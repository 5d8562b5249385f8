// Bundles a user's SoC file, which is TypeScript, into one script. Nothing is cached, so no edit is ever missed.

import { dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { BuildFailure, BuildResult, Message } from "esbuild";
import { InputError, type Place, withOrigin } from "../common/diagnostic.js";
import { missingFile } from "../common/files.js";
import { loadTraceMapping } from "../common/lazy-libraries.js";
import { wideEncodingOf } from "../common/source.js";
import type { ScriptInfo } from "../soc/user/script.js";
import { diskFiles, rememberAsRead, shownPathOf } from "./files.js";
import { LOOP_COUNT_DECLARATION, limitLoops } from "./limit-loops.js";

export interface BundledSoc extends ScriptInfo {
  /** The text of a `SocBundle`. */
  readonly text: string;
}

interface SourceMap {
  readonly sources: readonly string[];
  readonly mappings: string;
}

/** esbuild gives every file the same `import.meta.url`. Each use is renumbered later, so that no column moves. */
const URLS = "downclockUrls";
const UNNUMBERED_URL = `${URLS}.file00000`;

const PROLOGUE = `"use strict"; const exports = module.exports; ${LOOP_COUNT_DECLARATION}`;

/** `isMinified` is for a page, which must hold neither the user's folders nor the comments and names in the code. */
export function bundleSoc(path: string, isMinified = false): BundledSoc {
  withOrigin({ argument: { option: "soc", text: path } }, () => checkFile(path));
  const folder = dirname(resolve(path));
  const { outputFiles = [] } = build(resolve(path), folder, isMinified);
  const output = (extension: string): string => outputFiles.find((file) => file.path.endsWith(extension))?.text ?? "";
  const map: SourceMap = JSON.parse(output(".map"));
  // A source map names its files by relative URLs.
  const files = map.sources.map((source) => resolve(folder, decodeURIComponent(source)));
  for (const file of files) rememberAsRead(file);

  const { TraceMap, originalPositionFor } = loadTraceMapping();
  const byIndex = new TraceMap(JSON.stringify({ ...map, sources: [...files.keys()].map(String) }));
  const keyOf = (index: number): string => `file${String(index).padStart(5, "0")}`;
  const lines = output(".js")
    .split("\n")
    .map((text, row) =>
      text.replaceAll(UNNUMBERED_URL, (_, column: number) => {
        const { source } = originalPositionFor(byIndex, { line: row + 1, column });
        return `${URLS}.${keyOf(Number(source))}`;
      }),
    );
  const { text, mappings } = limitLoops({ text: lines.join("\n").trimEnd(), mappings: map.mappings });
  return {
    path: shownPathOf(path),
    text,
    sourceMap: JSON.stringify({ ...map, mappings, sources: files.map(shownPathOf) }),
    urls: Object.fromEntries(files.map((file, index) => [keyOf(index), pathToFileURL(file).href])),
  };
}

function checkFile(path: string): void {
  const remedy = "name the TypeScript file whose default export is the SoC, such as acme/soc.ts";
  if (diskFiles.list(path)) throw new InputError(`${path} is a folder`, remedy);
  const bytes = diskFiles.read(path);
  if (!bytes) throw missingFile(diskFiles, path, "SoC file");
  if (!/\.[cm]?[jt]s$/.test(path)) throw new InputError(`${path} is not TypeScript or JavaScript`, remedy);
  if (wideEncodingOf(bytes)) throw new InputError(`${path} is in UTF-16`, "save it as UTF-8");
}

function build(file: string, folder: string, minify: boolean): BuildResult {
  // Few commands need esbuild, and its callers are synchronous.
  const esbuild = require("esbuild") as typeof import("esbuild");
  try {
    return esbuild.buildSync({
      entryPoints: [file],
      absWorkingDir: folder,
      outfile: "bundle.js",
      write: false,
      bundle: true,
      format: "cjs",
      platform: "node",
      target: "es2022",
      external: ["downclock", "downclock/*"],
      define: { "import.meta.url": UNNUMBERED_URL },
      banner: { js: `function (module, require, ${URLS}) { ${PROLOGUE}` },
      footer: { js: "}" },
      minify,
      legalComments: minify ? "eof" : "none",
      sourcemap: "external",
      logLevel: "silent",
      logOverride: { "empty-import-meta": "error" },
    });
  } catch (error) {
    const [first] = (error as BuildFailure).errors ?? [];
    throw first ? errorOf(first, folder) : error;
  }
}

const HINTS: readonly (readonly [RegExp, string])[] = [
  [/Could not resolve/, "correct the path, or install that package"],
  [/Top-level await/, "remove the await: a SoC file is loaded synchronously"],
  [/import\.meta/, "use only import.meta.url"],
];

function errorOf({ text, location }: Message, folder: string): InputError {
  const place: Place | undefined = location
    ? {
        file: shownPathOf(resolve(folder, location.file)),
        line: location.line,
        // esbuild counts bytes.
        column: Buffer.from(location.lineText).subarray(0, location.column).toString().length + 1,
        length: location.length,
        excerpt: location.lineText,
      }
    : undefined;
  const cause = text.replace(/ (?:with|in) the "cjs" output format.*/, " in a SoC file");
  return new InputError(cause, HINTS.find(([pattern]) => pattern.test(text))?.[1] ?? "fix this line", { place });
}
