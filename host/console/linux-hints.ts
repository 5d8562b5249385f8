// Hints for Linux shell commands and syntax that the console does not support.

import { InputError } from "../common/diagnostic.js";
import type { Soc } from "../soc/soc.js";
import { extensionsOf } from "./extensions.js";
import { CPU_FOLDER } from "./sysfs/tree.js";

const NO_FOLDER = `a path without a leading / always starts at ${CPU_FOLDER}`;
const LEAVES = "to leave the shell, type it alone on a line";

const LINUX_COMMAND_HINTS: ReadonlyMap<string, string> = new Map([
  ["sudo", "omit sudo: no command here needs it"],
  ["pepc", "omit pepc: use pstates info, or pstates config"],
  ["cpupower", "use pstates info, or pstates config"],
  ["devmem", "use md, or mw"],
  ["sleep", "use run to advance simulated time, as in run 1s"],
  ["for", "there are no loops, but a path may be a pattern, as in cpu*/online"],
  ["printf", "use echo; echo -ne reads \\x00 when it writes to a file descriptor"],
  ["cd", NO_FOLDER],
  ["pwd", NO_FOLDER],
  ["exit", LEAVES],
  ["quit", LEAVES],
]);

/** Returns the hint for a command that Linux has and the console lacks. */
export function remedyForLinuxCommand(name: string, socs: readonly Soc[]): string | undefined {
  const socHints = extensionsOf(socs).flatMap(({ linuxHints = {} }) => Object.entries(linuxHints));
  return new Map([...LINUX_COMMAND_HINTS, ...socHints]).get(name);
}

export const unquoted = (text: string): string => text.replace(/"([^"]*)"|'([^']*)'/g, "$1$2");

/** Rejects shell metacharacters, which would otherwise be read as part of a file name. */
export function rejectShellSyntax(paths: readonly string[]): void {
  const [mark] = /[;&|<>$`{]/.exec(paths.join(" ")) ?? [];
  if (mark === undefined) return;
  const remedy = /[$`{]/.test(mark)
    ? "write the path out, or as a pattern such as cpu[0-3]/online"
    : "write one command per line; only echo can be redirected, and only to sysfs or /dev";
  throw new InputError(`the console is not a Linux shell, and does not support ${mark}`, remedy);
}
