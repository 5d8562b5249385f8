// Copies of a user's trace or rt-app file that give the same workload, without the text that Downclock does not use.

import { type Member, type Node, parseLooseJson } from "./rt-app/json.js";
import { usedPartOf } from "./traces/ftrace.js";
import { forEachTraceLine, isWebPage } from "./traces/systrace.js";
import type { TextFile } from "./traces/text-file.js";

/** The global settings of rt-app that name files on the user's machine. */
const PATH_SETTINGS = ["logdir", "log_basename", "io_device"];

/** Gives `write` each line of the copy, which is plain ftrace text even if the original is compressed or a web page. */
export function copyTrace(file: TextFile, write: (line: string) => void): void {
  const visit = (text: string): void => {
    const used = usedPartOf(text);
    if (used !== undefined) write(`${used}\n`);
  };
  if (isWebPage(file.head)) forEachTraceLine(file, visit);
  else file.forEachLine(visit);
}

/** Returns the text of the copy, which has no comment, path or phase name. */
export function copyRtApp(file: TextFile): string {
  return `${formatNode(parseLooseJson(file.whole()), [])}\n`;
}

/** JSON.stringify cannot be used, because rt-app repeats keys and depends on their order. `keys` lead to the node. */
function formatNode({ value }: Node, keys: readonly string[]): string {
  if (value === null || typeof value !== "object") return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map((item) => formatNode(item, keys)).join(", ")}]`;
  const isGlobal = keys.length === 1 && keys[0] === "global";
  const isKept = ({ key }: Member): boolean => !(isGlobal && PATH_SETTINGS.includes(key));
  const isPhases = keys.length === 3 && keys[0] === "tasks" && keys[2] === "phases";
  const indent = "  ".repeat(keys.length);
  const members = value.members.filter(isKept).map(({ key, node }, index) => {
    const name = isPhases ? `phase${index}` : key;
    return `\n${indent}  ${JSON.stringify(name)}: ${formatNode(node, [...keys, key])}`;
  });
  return `{${members.join(",")}\n${indent}}`;
}
