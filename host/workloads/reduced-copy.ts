// Copies of a user's recording or rt-app file that give the same workload, without the text that Downclock does not use.

import type { Recording } from "./recording.js";
import { type Member, type Node, parseLooseJson } from "./rt-app/json.js";
import { usedPartOf } from "./traces/ftrace.js";
import { usedLinesOf } from "./traces/loadrec.js";
import { forEachTraceLine, isWebPage } from "./traces/systrace.js";
import type { TextFile } from "./traces/text-file.js";

/** The global settings of rt-app that name files on the user's machine. */
const PATH_SETTINGS = ["logdir", "log_basename", "io_device"];

const MAX_DIGITS = 17;

/** Calls `write` with each line of the copy: plain ftrace text, even if the original is compressed or a web page. */
export function copyTrace(file: TextFile, write: (line: string) => void): void {
  const visit = (text: string): void => {
    const used = usedPartOf(text);
    if (used !== undefined) write(`${used}\n`);
  };
  if (isWebPage(file.head)) forEachTraceLine(file, visit);
  else file.forEachLine(visit);
}

/** Gives `write` the frames of a .load file, and the lines of its header that Downclock reads. */
export function copyLoadRecording(file: TextFile, write: (line: string) => void): void {
  // A last line without its newline may have been cut short, and the reader has to see that in the copy too.
  usedLinesOf(file, (line) => write(file.isUnterminated ? line : `${line}\n`));
}

/** Gives `write` each line of a CSV file that has only the table's times, loads and frequencies. */
export function copyTable({ cpus, durationNs }: Recording, write: (line: string) => void): void {
  const hasClocks = cpus.some(({ clock }) => clock.length > 0);
  const rows = cpus.flatMap(({ activity, clock }, cpu) => {
    const startsNs = Array.from({ length: activity.length }, (_, step) => activity.startNs(step));
    return [...startsNs.filter((atNs) => atNs < durationNs), durationNs].map((atNs) => {
      const load = atNs < durationNs ? activity.shares.at(activity.stepAt(atNs)) : 0;
      const hz = clock.startNsOrNever(0) <= atNs ? clock.hz.at(clock.stepAt(atNs)) : "";
      return { atNs, cells: [atNs, cpu, load.toFixed(MAX_DIGITS), ...(hasClocks ? [hz] : [])] };
    });
  });
  write(`time (ns),cpu id,load (fraction)${hasClocks ? ",freq (Hz)" : ""}\n`);
  for (const { cells } of rows.sort((a, b) => a.atNs - b.atNs)) write(`${cells.join()}\n`);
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
