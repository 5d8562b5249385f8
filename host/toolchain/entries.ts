// An image's calls, as its source declares them. Patterns do: it is our own source, and the parser is slow to load.

import { readFileSync } from "node:fs";
import { folderOf, joinPath, nameOf } from "../common/files.js";
import { packageRoot } from "../node/package.js";

export interface Entry {
  readonly name: string;
  /** What `build --with` calls the file under assembly/images/entries that exports it. */
  readonly part: string;
  /** Without its comment marks, in lines. */
  readonly comment: readonly string[];
  readonly parameters: readonly { readonly name: string; readonly type: string }[];
  readonly result: string;
}

/** The calls that an RTOS makes, which every build has. */
export const CORE = "rtos";
/** The calls that only look, from whichever file. */
export const INSPECT = "inspect";

const EXPORT =
  /(?:\/\*\*((?:(?!\*\/)[\s\S])*)\*\/\n|((?:^\/\/.*\n)+))?^export (?:function (\w+)\(([^)]*)\): ([^{]+) \{|(\*|\{[^}]*\}) from "(.*)")/gm;

/** These make text for the host, or take an address in the firmware's memory. */
const NEVER_BUILT = /^(describe|reserveBoardTable$|cpuFreqPolicySelect$)/;

/** Of an entry point under assembly/images, those that a build can have. */
export function entriesOf(image: string): Entry[] {
  return exportsOf(`${packageRoot}/assembly/images/${image}`, CORE)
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
    if (list === "*") return exportsOf(target, nameOf(target).replaceAll("_", "-"));
    return [...list.matchAll(/(\w+)(?: as (\w+))?/g)].flatMap(([, inner, outer]) =>
      exportsOf(target, part)
        .filter((entry) => entry.name === inner)
        .map((entry) => ({ ...entry, name: outer ?? entry.name, comment: [...entry.comment, ...comment] })),
    );
  });
}

function parametersOf(text: string): Entry["parameters"] {
  return [...text.matchAll(/_?(\w+): (\w+)/g)].map(([, name = "", type = ""]) => ({ name, type }));
}
