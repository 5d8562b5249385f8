// A user's SoC file, bundled into one script, and the way from a position in that script back to the user's line.

import type { TraceMap } from "@jridgewell/trace-mapping";
import type { Place } from "../../common/diagnostic.js";
import { loadTraceMapping } from "../../common/lazy-libraries.js";
import { Source } from "../../common/source.js";

/** The bundle's first line opens this function, and its last line closes it. */
export type SocBundle = (
  module: { exports: { default?: unknown } },
  require: (name: string) => unknown,
  urls: Readonly<Record<string, string>>,
) => void;

/** Plain data, so that a page can hold it. */
export interface ScriptInfo {
  /** The SoC file, as it is shown to the user. */
  readonly path: string;
  /** Its `sources` are the paths to show. Only a map that stays on this machine has `sourcesContent`. */
  readonly sourceMap: string;
  /** The `import.meta.url` of each file, by the key that the bundle uses. */
  readonly urls: Readonly<Record<string, string>>;
}

const FRAME = /:(\d+):(\d+)\)?$/;

export class SocScript {
  private map: TraceMap | undefined;

  /** Stack traces call the script `name`, and `linesBefore` lines of other code come before the bundle. */
  constructor(
    readonly info: ScriptInfo,
    readonly bundle: SocBundle,
    private readonly name: string,
    private readonly linesBefore = 0,
  ) {}

  /** Undefined unless this line of a stack trace is in one of the user's own files. */
  placeOfFrame(frame: string): Place | undefined {
    const [, line, column] = FRAME.exec(frame) ?? [];
    if (!line || !frame.includes(`${this.name}:${line}:${column}`)) return undefined;
    return this.placeAt(Number(line) - this.linesBefore, Number(column));
  }

  /** Finds a function by its text, so that an error about its result can point at it. */
  placeOfFunction(value: unknown): Place | undefined {
    if (typeof value !== "function") return undefined;
    const [bundle, text] = [String(this.bundle), String(value)];
    const offset = bundle.indexOf(text);
    if (offset < 0 || bundle.lastIndexOf(text) !== offset) return undefined;
    const { line, column } = new Source("", bundle).placeAt(offset);
    return this.placeAt(line, column);
  }

  /** The least indented use of `word` from the line of `start` on, so that a member wins over a nested key. */
  placeOfWord(start: Place, word: string): Place | undefined {
    const lines = this.linesOf(start.file);
    const pattern = new RegExp(`(?<![\\w"'/.-])${word.replace(/\W/g, "\\$&")}(?![\\w"'/])`);
    const indentOf = (at: number): number => lines[at]?.search(/\S/) ?? 0;
    const [index = -1] = [...lines.keys()]
      .filter((at) => at >= start.line - 1 && pattern.test(lines[at]?.replace(/(^|\s)\/\/.*/, "") ?? ""))
      .sort((a, b) => indentOf(a) - indentOf(b));
    const excerpt = lines[index];
    if (excerpt === undefined) return undefined;
    return { file: start.file, line: index + 1, column: excerpt.search(pattern) + 1, length: word.length, excerpt };
  }

  private placeAt(bundleLine: number, bundleColumn: number): Place | undefined {
    if (bundleLine < 1) return undefined;
    const position = { line: bundleLine, column: bundleColumn - 1 };
    const { source, line, column } = loadTraceMapping().originalPositionFor(this.traceMap(), position);
    if (source === null || /(^|\/)node_modules\//.test(source) !== /(^|\/)node_modules\//.test(this.info.path)) {
      return undefined;
    }
    const index = this.traceMap().resolvedSources.indexOf(source);
    const file = this.traceMap().sources[index] ?? source;
    const excerpt = this.linesOf(file)[line - 1] ?? "";
    return { file, line, column: column + 1, length: excerpt.trimEnd().length - column, excerpt };
  }

  private linesOf(file: string): string[] {
    const { sources, sourcesContent } = this.traceMap();
    return sourcesContent?.[sources.indexOf(file)]?.split(/\r\n?|\n/) ?? [];
  }

  private traceMap(): TraceMap {
    this.map ??= new (loadTraceMapping().TraceMap)(this.info.sourceMap);
    return this.map;
  }
}
