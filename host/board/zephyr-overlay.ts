// An overlay for Zephyr's build replaces the p-states, and may hold none of Downclock's properties. When Downclock reads
// one that it wrote, it puts the measurements back, and applies the lines for prj.conf in the overlay's comment.

import { type Diagnostic, InputError, type Place } from "../common/diagnostic.js";
import { Source } from "../common/source.js";
import { type Devicetree, formatProperty, type Node, type Translation } from "../devicetree/index.js";
import { MEASUREMENTS } from "./read/measured.js";
import { EXTENSIONS, TABLE_PATH } from "./read/pstates.js";

/** The board's old p-states end at threshold 0, and would shadow the new p-states. */
export const DELETE_TABLE = "/ { /delete-node/ performance-states; };";
export const CONFIG_HEADING = "In prj.conf it needs";

const POLICIES = new Map([
  ["CONFIG_CPU_FREQ_POLICY_ON_DEMAND", "on-demand"],
  ["CONFIG_CPU_FREQ_POLICY_PRESSURE", "pressure"],
]);
/** Zephyr has no boost switch, so a turbo p-state in its table is an ordinary one. */
const PSTATE_FIGURES = [...EXTENSIONS.filter((name) => name !== "turbo-mode"), "transition-latency-us"];

const INTERVAL = "CONFIG_CPU_FREQ_INTERVAL_MS";
const TICK = "CONFIG_SYS_CLOCK_TICKS_PER_SEC";
const LOWEST_PRIORITY = "CONFIG_CPU_FREQ_POLICY_PRESSURE_LOWEST_PRIO";
/** A line that names an option which changes the run. */
const CONFIG_MENTION = new RegExp(`^.*(?:${INTERVAL}|${TICK}|CONFIG_CPU_FREQ_POLICY_).*$`, "gm");
const CONFIG_LINE = /^[\s*/]*(CONFIG_\w+)\s*=\s*(-?\d+|y|n)[\s*/]*$/;
/** As in prj.conf, # turns a line off. */
const DISABLED_LINE = /^[\s*/]*#/;
/** A node's name, and its properties up to its first child or its end. */
const NODE = /([\w,.+@-]+) \{(?=([^{}]*))/g;

/** A line of source, and the place that it is reported at. */
type Line = readonly [text: string, origin: Place];

/** A line for prj.conf. */
interface Setting {
  readonly name: string;
  readonly value: string;
  readonly place: Place;
}

export function isZephyrOverlay(text: string): boolean {
  return text.includes(DELETE_TABLE) && text.includes(CONFIG_HEADING);
}

/** `earlier` is the board before this overlay. */
export function translateZephyrOverlay(path: string, text: string, earlier: Devicetree): Translation {
  const ownLines = text.split(/\r\n?|\n/);
  const source = new Source(path, ownLines.join("\n"));
  const settings = readSettings(source);
  const added = [
    ...pstateLines(source.text, earlier),
    ...idleStateLines(source.text, earlier),
    ...configLines(source, settings, earlier),
  ];
  return {
    text: [...ownLines, ...added.map(([line]) => line)].join("\n"),
    origins: [...ownLines.map(() => undefined), ...added.map(([, origin]) => origin)],
    notes: notesOnSettings(path, settings),
  };
}

function restore(node: Node, names: readonly string[]): Line[] {
  return node.properties
    .filter(({ name }) => names.includes(name))
    .map((property) => [`&{${node.path}} { ${formatProperty(property, node.tree)}; };`, property.place]);
}

/** A node gets the figures of the old node of the same name, except for those that it states itself. */
function pstateLines(text: string, earlier: Devicetree): Line[] {
  const table = earlier.nodeAt(TABLE_PATH);
  if (!table) return [];
  const blocks = [...text.slice(text.indexOf(DELETE_TABLE)).matchAll(NODE)];
  return [table, ...table.children].flatMap((node) => {
    const body = blocks.find(([, name]) => name === node.name)?.[2];
    if (body === undefined) return [];
    const stated = [...body.matchAll(/([\w,-]+)\s*=/g)].map(([, name]) => name);
    return restore(
      node,
      PSTATE_FIGURES.filter((name) => !stated.includes(name)),
    );
  });
}

function idleStateLines(text: string, earlier: Devicetree): Line[] {
  if (!text.includes("/delete-property/")) return [];
  const states = [...earlier.nodes()].filter(({ compatible }) => compatible.includes("zephyr,power-state"));
  return states.flatMap((node) => restore(node, MEASUREMENTS));
}

/** Reads the lines from the heading to the end of its comment. Throws for one that is unclear. */
function readSettings(source: Source): Setting[] {
  const start = source.text.indexOf(CONFIG_HEADING);
  const [comment = ""] = source.text.slice(start).split(/\*\/|\n\s*\/ \{/, 1);
  const settings = new Map<string, Setting>();
  for (const { 0: line, index } of comment.matchAll(CONFIG_MENTION)) {
    const place = source.placeAt(start + index, line.length);
    const [, name = "", value = ""] = CONFIG_LINE.exec(line) ?? [];
    if (DISABLED_LINE.test(line) || (isPolicyChoice(name) && value === "n")) continue;
    if (!(isPolicyChoice(name) ? /^y$/ : /\d/).test(value)) {
      const remedy = `write it as in prj.conf and alone on its line, like ${INTERVAL}=100; or start it with #`;
      throw new InputError("the run takes its settings from this comment, and cannot read this line", remedy, {
        place,
      });
    }
    const key = isPolicyChoice(name) ? "the policy" : name;
    if (settings.has(key)) {
      throw new InputError(`this comment sets ${key} twice`, "keep only the line that your prj.conf has", { place });
    }
    settings.set(key, { name, value, place });
  }
  return [...settings.values()];
}

function isPolicyChoice(name: string): boolean {
  return name.startsWith("CONFIG_CPU_FREQ_POLICY_") && name !== LOWEST_PRIORITY;
}

/** Zephyr's build does not read the comment, so the user must see what the run took from it. */
function notesOnSettings(path: string, settings: readonly Setting[]): Diagnostic[] {
  const unknown = settings.find(({ name }) => isPolicyChoice(name) && !POLICIES.has(name));
  const applied = settings.filter((setting) => setting !== unknown).map(({ name, value }) => `${name}=${value}`);
  const notes: Diagnostic[] = [];
  if (applied.length > 0) {
    const message = `these settings come from the comment in ${path}: ${applied.join(", ")}`;
    notes.push({ severity: "note", message, remedy: "if your prj.conf differs, change the comment to match it" });
  }
  if (unknown) {
    const message = `${unknown.name} does not say which of Downclock's policies to run, or with which settings`;
    const remedy = "to simulate that policy, pass it with --policy, and its interval and tunables with --set";
    notes.push({ severity: "warning", message, remedy, place: unknown.place });
  }
  return notes;
}

const inCpuFreq = (content: string): string => `/ { cpu-freq { ${content} }; };`;

function contentOf({ name, value }: Setting, earlier: Devicetree): string {
  if (name === INTERVAL) return `interval-us = <${Number(value) * 1000}>;`;
  if (name === TICK) return `tick = <${value}>;`;
  if (name === LOWEST_PRIORITY) return `pressure { lowest-priority = "${value}"; };`;
  const policy = POLICIES.get(name);
  if (!policy) return "";
  // Zephyr's policy has none of the tunables that an earlier file may have set.
  return `policy = "${policy}"; ${earlier.nodeAt(`/cpu-freq/${policy}`) ? `/delete-node/ ${policy};` : ""}`;
}

function configLines(source: Source, settings: readonly Setting[], earlier: Devicetree): Line[] {
  // The policy comes first, because it deletes the node that holds its tunables.
  const lines = [...settings]
    .sort((a, b) => Number(isPolicyChoice(b.name)) - Number(isPolicyChoice(a.name)))
    .map((setting): Line => [inCpuFreq(contentOf(setting, earlier)), setting.place]);
  // A tick that the board states for Linux does not hold for Zephyr.
  const cpuFreq = earlier.nodeAt("/cpu-freq");
  const hasLinuxTick = cpuFreq?.property("tick") && cpuFreq.property("os")?.string().toLowerCase() === "linux";
  const system = `compatible = "downclock,cpu-freq"; os = "zephyr"; ${hasLinuxTick ? "/delete-property/ tick;" : ""}`;
  return [[inCpuFreq(system), source.placeAt(source.text.indexOf(CONFIG_HEADING), CONFIG_HEADING.length)], ...lines];
}
