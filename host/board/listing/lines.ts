// Splits the output of `grep -r .` into the files that describe the CPUs. Each line is a path, a colon and a value.

import { InputError, type Place } from "../../common/diagnostic.js";
import { Source } from "../../common/source.js";
import { MAKE_LISTING } from "./command.js";

/** The content of one file in sysfs or debugfs. */
export interface Value {
  readonly name: string;
  readonly text: string;
  readonly place: Place;
}

export type Folder = ReadonlyMap<string, Value>;

/** The folder of one CPU or policy. */
export interface CpuFolder {
  /** The number in the folder's name; 0 if the paths start inside the folder. */
  readonly number: number;
  readonly files: Map<string, Value>;
  /** The folders of its performance states or operating points, by name. */
  readonly states: Map<string, Map<string, Value>>;
}

export type Section = "policies" | "energyModels" | "oppTables" | "cpus";

export type Listing = Record<Section, Map<number, CpuFolder>>;

const POLICY_FILES =
  "scaling_(?:available|boost)_frequencies|(?:related|affected)_cpus|cpuinfo_(?:max_freq|transition_latency)";
const OPP_FILES = "rate_hz(?:_0)?|available|turbo|clock_latency_ns|(?:supply-0/)?u_(?:volt_(?:target|min|max)|watt)";

/** A line may be quoted or indented, and its path may be relative. Paths of other devices, such as a GPU, do not match. */
const linePattern = (folder: string, rest: string): RegExp =>
  new RegExp(String.raw`^[\s>]*(?:(?:\S*/)?${folder}/|\./)?${rest}:\s*(?<value>.*?)\s*$`, "d");

const PATTERNS: readonly (readonly [Section, RegExp])[] = [
  ["policies", linePattern(String.raw`(?:policy|cpu)(?<number>\d+)(?:/cpufreq)?`, `(?<name>${POLICY_FILES})`)],
  ["energyModels", linePattern(String.raw`(?:cpu|pd)(?<number>\d+)`, "(?<name>cpus|flags|units)")],
  [
    "energyModels",
    linePattern(
      String.raw`(?:cpu|pd)(?<number>\d+)`,
      String.raw`(?<state>[pc]s:\d+)/(?<name>frequency|power|performance)`,
    ),
  ],
  ["oppTables", linePattern(String.raw`cpu(?<number>\d+)`, String.raw`(?<state>opp:\d+)/(?<name>${OPP_FILES})`)],
  ["cpus", linePattern(String.raw`cpu(?<number>\d+)`, "(?<name>cpu_capacity|uevent(?=:OF_FULLNAME=))")],
];

const LISTED_FILE = new RegExp(String.raw`\b(?:${POLICY_FILES}|[pc]s:\d+/\w+|opp:\d+/[\w/-]+|system/cpu/online):`);

/** The sequences with which `grep --color` marks its output. */
const COLOR = /\p{Cc}\[[\d;]*[mK]/gu;

/** A page of sysfs is 4 KiB, so no longer line is one of its files. */
const MAX_LINE_LENGTH = 8192;

export function isListing(text: string): boolean {
  return LISTED_FILE.test(text.replace(COLOR, ""));
}

/** Lines of other files, prompts and grep's own messages are skipped. */
export function readListing(path: string, content: string): Listing {
  const source = new Source(path, content.replace(COLOR, ""));
  const listing: Listing = { policies: new Map(), energyModels: new Map(), oppTables: new Map(), cpus: new Map() };
  let previous: Value | undefined;
  for (const { 0: line, index } of source.text.matchAll(/[^\r\n]+/g)) {
    if (line.length > MAX_LINE_LENGTH) continue;
    if (previous && /^[\s>]*\d[\d\s]*$/.test(line)) {
      const remedy = "join it to the line before; or redirect grep's output to a file, and copy that file";
      const place = source.placeAt(index, line.length);
      throw new InputError(`this line continues ${previous.name}, as if a terminal had wrapped it`, remedy, { place });
    }
    previous = addLine(listing, line, (column, length) => source.placeAt(index + column, length));
  }
  return listing;
}

function addLine(listing: Listing, line: string, placeAt: Source["placeAt"]): Value | undefined {
  for (const [section, pattern] of PATTERNS) {
    const match = pattern.exec(line);
    if (!match) continue;
    const { number = "0", state, name = "", value: text = "" } = match.groups ?? {};
    const value = { name, text, place: placeAt(match.indices?.groups?.value?.[0] ?? 0, Math.max(1, text.length)) };
    const folder: CpuFolder = listing[section].get(Number(number)) ?? {
      number: Number(number),
      files: new Map(),
      states: new Map(),
    };
    listing[section].set(folder.number, folder);
    const files = state ? (folder.states.get(state) ?? new Map<string, Value>()) : folder.files;
    if (state) folder.states.set(state, files);
    addValue(files, value);
    return value;
  }
  return undefined;
}

function addValue(files: Map<string, Value>, value: Value): void {
  const name = value.name.replace(/^supply-0\/|_0$/, "");
  const earlier = files.get(name);
  if (earlier && earlier.text !== value.text) {
    const cause = `${value.name} has another value on line ${earlier.place.line}`;
    throw new InputError(cause, "keep the output of one command, from one board", value);
  }
  files.set(name, earlier ?? value);
}

export function numbersIn(value: Value): number[] {
  if (/^\d{1,12}(\s+\d{1,12})*$|^$/.test(value.text)) return value.text.match(/\d+/g)?.map(Number) ?? [];
  throw malformed(value, "whole numbers with spaces between them");
}

export function numberIn(folder: Folder | undefined, name: string): number | undefined {
  const value = folder?.get(name);
  if (!value) return undefined;
  if (/^(\d{1,12}|0x[\da-f]{1,8})$/i.test(value.text)) return Number(value.text);
  throw malformed(value, "a whole number");
}

export function flagIn(folder: Folder, name: string): boolean | undefined {
  const value = folder.get(name);
  if (!value) return undefined;
  if (/^[YN]$/i.test(value.text)) return value.text.toUpperCase() === "Y";
  throw malformed(value, "Y or N");
}

export function malformed(value: Value, expected: string): InputError {
  return new InputError(`${value.name} is "${value.text}", but Linux prints ${expected}`, MAKE_LISTING, value);
}
