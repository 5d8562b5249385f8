// Detects a file's format from its content.

import { InputError } from "../../common/diagnostic.js";
import { Source } from "../../common/source.js";
import { nearest } from "../../common/suggest.js";
import type { Recording } from "../recording.js";
import { scenarioSchema } from "../scenario-schema.js";
import { findCsv, readCsv } from "../tables/csv.js";
import { isSysstat, readSysstat } from "../tables/sysstat.js";
import { isVmstat, readVmstat } from "../tables/vmstat.js";
import { isFtrace, readFtrace } from "./ftrace.js";
import { isLoadRecording, readLoadRecording } from "./loadrec.js";
import { isWebPage, readSystracePage } from "./systrace.js";
import type { TextFile } from "./text-file.js";
import { identifyUnusable } from "./unusable.js";

type Reader = (file: TextFile) => Recording;

const FORMAT_LIST =
  "YAML or JSON with tasks, rt-app JSON, ftrace text, a systrace page, a .load recording, " +
  "a Zephyr CTF trace with its metadata, a CSV with a time and a load, or the output of mpstat, sar, sadf -d or vmstat -t";

const LOAD_EVENT = /\b(?:sched_switch|cpu_idle|cpu_frequency):/;
/** The start of a workload's list. A line such as "tasks: 4" may also appear above a trace or a table. */
const WORKLOAD_LIST = /^(?:tasks|actions):\s*(?:#.*[\r\n]\s*)*[-[]/m;
const YAML_NAME = /\.(?:ya?ml|json)(?:\.gz)?$/i;
/** Looking for a table is slow, so it is done only this far into a file. */
const MAX_TABLE_PREAMBLE = 1 << 20;

/** True for a recording, and for a capture that would have to be converted. */
export function isRecording({ path, head }: TextFile): boolean {
  return (readerFor(path, head) ?? identifyUnusable(path, head)) !== undefined || hasRowsOfNumbers(head);
}

/** Returns undefined, with the file unread, if it is meant to be YAML or JSON. Throws if its format is unknown. */
export function readRecording(file: TextFile): Recording | undefined {
  const { path, head } = file;
  const hasYamlName = YAML_NAME.test(path);
  if (WORKLOAD_LIST.test(head) || (hasYamlName && /^(?:tasks|actions|base):/m.test(head))) return undefined;
  let reader = readerFor(path, head);
  let isYaml = hasScenarioKey(head) && mayStartYaml(head);
  const unusable = reader ? undefined : identifyUnusable(path, head);

  // A boot log or a list of processes may appear above a trace.
  if (!reader) {
    file.lookAhead((text, offset) => {
      if (LOAD_EVENT.test(text) && isFtrace(text)) reader = readFtrace;
      else if (!isYaml && !unusable && offset < MAX_TABLE_PREAMBLE) reader = readerFor(path, text);
      isYaml ||= hasScenarioKey(text) && mayStartYaml(head);
      return reader !== undefined;
    });
  }
  if (reader) return reader(file);
  if (unusable) throw unusable;
  // A JSON array with none of a workload's keys is some other tool's data.
  const isJsonArray = /\.json(?:\.gz)?$/i.test(path) && firstStatement(head).startsWith("[");
  if (isYaml || (hasYamlName && !isJsonArray)) return undefined;
  // The table reader reports what is missing from such a file.
  if (hasRowsOfNumbers(head) || findCsv(head) || (/\.[ct]sv$/i.test(path) && head.trim() !== "")) return readCsv(file);
  if (startsWithMisspeltKey(head)) return undefined;
  throw unknownFormat(path, head);
}

function readerFor(path: string, text: string): Reader | undefined {
  if (isWebPage(text)) return readSystracePage;
  if (isFtrace(text) && LOAD_EVENT.test(text)) return readFtrace;
  if (isLoadRecording(text)) return readLoadRecording;
  const isUnusable = identifyUnusable(path, text) !== undefined;
  if (!isUnusable && isFtrace(text)) return readFtrace;
  // Some unusable formats have headings that look like those of a space-separated table.
  const csv = findCsv(text);
  const hasSeparators = csv?.hasRows === true && ",;".includes(csv.separator);
  if (isUnusable) return hasSeparators ? readCsv : undefined;
  if (isSysstat(text, hasSeparators)) return readSysstat;
  if (isVmstat(text)) return readVmstat;
  return csv?.hasRows ? readCsv : undefined;
}

function hasRowsOfNumbers(head: string): boolean {
  const lines = head.split(/[\r\n]+/, 100).filter((line) => line.trim() !== "");
  const rows = lines.filter((line) => /^[\s"]*\d[\d.:%"/T -]{0,40}[,;\t| ][\s"]*\d/.test(line));
  return !head.includes("\0") && rows.length > 0 && rows.length >= lines.length / 3;
}

const scenarioKeys = (): string[] => Object.keys(scenarioSchema().entries);

function hasScenarioKey(text: string): boolean {
  const anyKey = scenarioKeys().join("|").replaceAll("$", "\\$");
  const keyInBlock = new RegExp(`^[ \\t-]{0,4}["']?(?:${anyKey})["']? ?:(?:\\s|$)`, "m");
  const keyInBraces = new RegExp(`[{,]\\s{0,200}["']?(?:${anyKey})["']?\\s{0,9}:`);
  const start = firstStatement(text);
  return /^[{[]/.test(start) ? keyInBraces.test(text) || /^\{\s*\}/.test(start) : keyInBlock.test(text);
}

/** False if the text starts with prose, as a log or a README does. One of its lines may still look like a key. */
function mayStartYaml(head: string): boolean {
  return /^(?:$|[-{[&!?]|["']?[\w$-]+["']?\s*:)/.test(firstStatement(head));
}

function startsWithMisspeltKey(head: string): boolean {
  const [, key] = /^[{\s"'-]*([\w$-]+)["']?\s*:/.exec(firstStatement(head)) ?? [];
  return key !== undefined && (key === "name" || nearest(key, scenarioKeys()) !== undefined);
}

/** The first line that is neither blank, nor a comment, nor YAML's document marker. */
function firstStatement(text: string): string {
  return /^[ \t]*(?!---\s*$|%YAML)([^#\s].{0,200})/m.exec(text)?.[1] ?? "";
}

function unknownFormat(path: string, head: string): InputError {
  const remedy = `give ${FORMAT_LIST}`;
  if (head.includes("\0")) return new InputError(`${path} is a binary file of no format that Downclock knows`, remedy);
  const start = head.search(/\S/);
  const place = new Source(path, head).placeAt(Math.max(0, start), head.length);
  return new InputError(`${path} ${start < 0 ? "is empty" : "is in no format that Downclock knows"}`, remedy, {
    place,
  });
}
