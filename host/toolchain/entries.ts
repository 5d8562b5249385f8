// Reads an image's entry points from its source. Regular expressions are enough, because the source is our own, and the
// parser is slow to load.

import { readFileSync } from "node:fs";
import { folderOf, joinPath, nameOf } from "../common/files.js";
import { entryFileOf } from "../node/images.js";
import { packageRoot } from "../node/package.js";

export interface Entry {
  readonly name: string;
  /** The `build --with` name of this entry: the name of its file in assembly/api, or of its SoC. */
  readonly part: string;
  /** The lines of the entry's comment, without the comment markers. */
  readonly comment: readonly string[];
  readonly parameters: readonly { readonly name: string; readonly type: string }[];
  readonly result: string;
}

/** The calls that an RTOS makes, which every build has. */
export const CORE = "rtos";
/** The read-only calls, whichever file exports them. */
export const INSPECT = "inspect";

const EXPORT =
  /(?:\/\*\*((?:(?!\*\/)[\s\S])*)\*\/\n|((?:^\/\/.*\n)+))?^export (?:function (\w+)\(([^)]*)\): ([^{]+) \{|(\*|\{[^}]*\}) from "(.*)")/gm;

/** Entries that no build includes: they produce text for the host, or take an address in the firmware's memory. */
const NEVER_BUILT = /^(describe|reserveBoardTable$|cpuFreqPolicySelect$)/;

/** Returns the entries of `image` that a build can include. */
export function entriesOf(image: string): Entry[] {
  return exportsOf(`${packageRoot}/assembly/${entryFileOf(image)}`, CORE)
    .filter(({ name }) => !NEVER_BUILT.test(name))
    .sort((one, other) => Number(other.name === "boot") - Number(one.name === "boot"))
    .map((entry) => (entry.name.startsWith(INSPECT) ? { ...entry, part: INSPECT } : entry));
}

function exportsOf(path: string, part: string): Entry[] {
  return [...readFileSync(`${path}.ts`, "utf8").replaceAll("\r", "").matchAll(EXPORT)].flatMap((match): Entry[] => {
    const [, block, lines, name, parameters = "", result = "", list = "", from = ""] = match;
    const comment = (block ?? lines ?? "").split("\n").flatMap((line) => line.replace(/^[\s/*]+/, "").trim() || []);
    if (name) return [{ name, part, comment, parameters: parametersOf(parameters), result }];

    const target = joinPath(folderOf(path), from);
    if (list === "*") return exportsOf(target, partOf(target));
    return [...list.matchAll(/(\w+)(?: as (\w+))?/g)].flatMap(([, inner, outer]) =>
      exportsOf(target, part)
        .filter((entry) => entry.name === inner)
        .map((entry) => ({ ...entry, name: outer ?? entry.name, comment: [...entry.comment, ...comment] })),
    );
  });
}

function partOf(path: string): string {
  return nameOf(path.replace(/\/api$/, "")).replaceAll("_", "-");
}

function parametersOf(text: string): Entry["parameters"] {
  return [...text.matchAll(/_?(\w+): (\w+)/g)].map(([, name = "", type = ""]) => ({ name, type }));
}
