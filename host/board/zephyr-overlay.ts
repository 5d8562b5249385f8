// An overlay for Zephyr's build replaces the p-states, and may hold none of Downclock's properties. When Downclock reads
// one that it wrote, it puts the measurements back, and applies the lines for prj.conf in the overlay's comment.

import type { Place } from "../common/diagnostic.js";
import { Source } from "../common/source.js";
import { type Devicetree, formatProperty, type Node, type Translation } from "../devicetree/index.js";
import { MEASUREMENTS } from "./read/measured.js";
import { EXTENSIONS } from "./read/pstates.js";

/** The board's old p-states end at threshold 0, and would shadow the new p-states. */
export const DELETE_TABLE = "/ { /delete-node/ performance-states; };";
export const CONFIG_HEADING = "In prj.conf it needs";

const TABLE_PATH = "/performance-states";
const POLICIES = new Map([
  ["CONFIG_CPU_FREQ_POLICY_ON_DEMAND", "on-demand"],
  ["CONFIG_CPU_FREQ_POLICY_PRESSURE", "pressure"],
]);
/** Zephyr has no boost switch, so a turbo p-state in its table is an ordinary one. */
const PSTATE_FIGURES = [...EXTENSIONS.filter((name) => name !== "turbo-mode"), "transition-latency-us"];

const CONFIG_LINE = /^ \* +(CONFIG_\w+)=(-?\d+|y)[ \t]*$/gm;
/** A node's name, and its properties up to its first child or its end. */
const NODE = /([\w,.+@-]+) \{(?=([^{}]*))/g;

/** A line of source, and the place that it is reported at. */
type Line = readonly [text: string, origin: Place];

export function isZephyrOverlay(text: string): boolean {
  return text.includes(DELETE_TABLE) && text.includes(CONFIG_HEADING);
}

/** `earlier` is the board before this overlay. */
export function translateZephyrOverlay(path: string, text: string, earlier: Devicetree): Translation {
  const ownLines = text.split(/\r\n?|\n/);
  const source = new Source(path, ownLines.join("\n"));
  const added = [
    ...pstateLines(source.text, earlier),
    ...idleStateLines(source.text, earlier),
    ...configLines(source, earlier),
  ];
  return {
    text: [...ownLines, ...added.map(([line]) => line)].join("\n"),
    origins: [...ownLines.map(() => undefined), ...added.map(([, origin]) => origin)],
    notes: [],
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

function configLines(source: Source, earlier: Devicetree): Line[] {
  const inCpuFreq = (content: string): string => `/ { cpu-freq { ${content} }; };`;
  const placeOf = (index: number, text: string): Place => source.placeAt(index, text.length);
  const settings = [...source.text.matchAll(CONFIG_LINE)].flatMap(
    ({ 0: line, 1: name = "", 2: value, index }): Line[] => {
      const origin = placeOf(index, line);
      const policy = POLICIES.get(name);
      if (policy) {
        // Zephyr's policy has none of the tunables that an earlier file may have set.
        const deletion = earlier.nodeAt(`/cpu-freq/${policy}`) ? `/delete-node/ ${policy};` : "";
        return [[inCpuFreq(`policy = "${policy}"; ${deletion}`), origin]];
      }
      if (name === "CONFIG_CPU_FREQ_INTERVAL_MS")
        return [[inCpuFreq(`interval-us = <${Number(value) * 1000}>;`), origin]];
      if (name === "CONFIG_SYS_CLOCK_TICKS_PER_SEC") return [[inCpuFreq(`tick = <${value}>;`), origin]];
      if (name !== "CONFIG_CPU_FREQ_POLICY_PRESSURE_LOWEST_PRIO") return [];
      return [[inCpuFreq(`pressure { lowest-priority = "${value}"; };`), origin]];
    },
  );
  // A tick that the board states for Linux does not hold for Zephyr.
  const cpuFreq = earlier.nodeAt("/cpu-freq");
  const hasLinuxTick = cpuFreq?.property("tick") && cpuFreq.property("os")?.string().toLowerCase() === "linux";
  const system = `compatible = "downclock,cpu-freq"; os = "zephyr"; ${hasLinuxTick ? "/delete-property/ tick;" : ""}`;
  return [[inCpuFreq(system), placeOf(source.text.indexOf(CONFIG_HEADING), CONFIG_HEADING)], ...settings];
}
