import { sum } from "../common/sum.js";
import { formatRanges } from "../common/text.js";
import type { Image } from "../firmware/image.js";
import type { PolicyImage } from "../toolchain/policy-image.js";
import type { PolicySystem } from "./policy-system.js";

/** Line coverage of the policy's own files. A line is covered once every statement that starts on it has run. */
export interface Coverage {
  readonly lines: number;
  readonly percent: number;
  readonly missed: readonly { readonly file: string; readonly line: number }[];
  toString(): string;
  /** Returns the text of an lcov file. Each line's hit count is 1 or 0. */
  toLcov(): string;
}

/** Only an image with a user's policy in it is instrumented for coverage. */
export function hasCoverage(image: Image): image is PolicyImage {
  return "coverageHits" in image;
}

/** Adds the lines that `system` has run to its image's hits, which all tests in this process share. */
export function collectCoverage({ kitPolicy: { image }, entries }: PolicySystem): void {
  if (!hasCoverage(image) || !entries.coverageBytes) return;
  const hits = image.coverageHits;
  const fresh = new Uint8Array(entries.memory.buffer, entries.coverageBytes(), hits.length);
  for (let index = 0; index < hits.length; index++) if (fresh[index]) hits[index] = 1;
}

export function coverageOf(image: PolicyImage): Coverage {
  const { displayPath } = image.traceable();
  const hits = image.coverageHits;
  const files = new Map<string, Map<number, boolean>>();
  for (const [index, { file, line }] of image.compiled.coveredLines.entries()) {
    const lines = files.get(displayPath(file)) ?? new Map<number, boolean>();
    files.set(displayPath(file), lines.set(line, (lines.get(line) ?? true) && hits[index] === 1));
  }
  // clang adds checks to a line of C, whose blocks run only on a fault. So one block is enough to cover such a line.
  for (const { file, line, isHit } of image.cPolicies?.flatMap((policy) => policy.coverage()) ?? []) {
    const lines = files.get(file) ?? new Map<number, boolean>();
    files.set(file, lines.set(line, lines.get(line) || isHit));
  }
  const missedIn = (lines: Map<number, boolean>): number[] =>
    [...lines].flatMap(([line, isHit]) => (isHit ? [] : [line])).sort((a, b) => a - b);
  const describe = ([file, lines]: [string, Map<number, boolean>]): string => {
    const missed = missedIn(lines);
    return `${file}: ${lines.size - missed.length} of ${lines.size} lines${missed.length > 0 ? `; not ${formatRanges(missed)}` : ""}`;
  };

  const missed = [...files].flatMap(([file, lines]) => missedIn(lines).map((line) => ({ file, line })));
  const lines = sum(files.values(), ({ size }) => size);
  return {
    lines,
    percent: lines > 0 ? (100 * (lines - missed.length)) / lines : 0,
    missed,
    toString: () => [...files].map(describe).join("\n"),
    toLcov: () => [...files].map(([file, hitsByLine]) => lcovRecord(file, hitsByLine)).join(""),
  };
}

function lcovRecord(file: string, lines: ReadonlyMap<number, boolean>): string {
  const counts = [...lines].sort(([a], [b]) => a - b).map(([line, isHit]) => `DA:${line},${Number(isHit)}\n`);
  return `TN:\nSF:${file}\n${counts.join("")}LF:${lines.size}\nLH:${sum(lines.values(), Number)}\nend_of_record\n`;
}
