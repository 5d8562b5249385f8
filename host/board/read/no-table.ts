import type { Place } from "../../common/diagnostic.js";
import { nearest } from "../../common/suggest.js";
import type { Node } from "../../devicetree/index.js";
import type { Reader } from "./reader.js";
import type { Domain, Table } from "./table.js";

export interface Explanation {
  readonly message: string;
  readonly remedy: string;
  readonly place: Place;
  /** True if the board's author meant it to have a table. */
  readonly isMistake: boolean;
}

const WRITE_TABLE_REMEDY = "write the p-states in an overlay, as docs/boards.md shows";
const COPY_RATES_REMEDY = `take the rates from cpufreq's scaling_available_frequencies on the running board, and ${WRITE_TABLE_REMEDY}`;

/** Explains why the board has no p-states: `domains` is empty, or its tables are. */
export function explainNoTable({ tree, cpus }: Reader, domains: readonly Domain[]): Explanation {
  const { root } = tree;
  if (domains[0]) return explainEmptyTable(domains[0].table);
  const because = (reason: string, remedy: string, place: Place, isMistake = false): Explanation => ({
    message: `the board has no p-state table: ${reason}`,
    remedy,
    place,
    isMistake,
  });

  const rootNames = root.children.map(({ name }) => name);
  const misspelt = root.child(nearest("performance-states", rootNames) ?? "");
  if (misspelt?.children.some((child) => child.property("load-threshold")) || misspelt?.name === "performance_states") {
    return because(
      "Zephyr reads only /performance-states",
      `rename ${misspelt.name} to performance-states`,
      misspelt.place,
      true,
    );
  }
  const nested = [...tree.nodes()].find(({ name }) => name === "performance-states");
  if (nested)
    return because("Zephyr reads only /performance-states", `move ${nested.path} to the root`, nested.place, true);

  const hardware = cpus.flatMap((cpu) => cpu.property("qcom,freq-domain") ?? cpu.property("performance-domains") ?? []);
  if (hardware[0])
    return because("its firmware programs the table in hardware at boot", COPY_RATES_REMEDY, hardware[0].place);
  for (const [pattern, firmware] of FIRMWARE) {
    const node = findCompatible(tree.nodes(), pattern);
    if (node) return because(`its ${firmware} firmware supplies it at run time`, COPY_RATES_REMEDY, node.place);
  }
  return cpus[0]
    ? because(
        "no CPU has operating-points or operating-points-v2",
        `if a driver holds them, ${WRITE_TABLE_REMEDY}`,
        cpus[0].place,
      )
    : because(
        "it has no CPU under /cpus, and no /performance-states",
        `name the whole board's file, or ${WRITE_TABLE_REMEDY}`,
        root.place,
      );
}

const FIRMWARE: readonly (readonly [RegExp, string])[] = [
  [/^arm,scmi(-|$)/, "SCMI"],
  [/,scpi(-|$)|-scpi$/, "SCPI"],
  [/^raspberrypi,/, "Raspberry Pi"],
];

function findCompatible(nodes: Iterable<Node>, pattern: RegExp): Node | undefined {
  return [...nodes].find((node) => node.enabled && node.compatible.some((name) => pattern.test(name)));
}

export function explainEmptyTable({ kind, node }: Table): Explanation {
  const { place } = node;
  if (kind === "operating-points") {
    return { message: "operating-points is empty", remedy: "give each point as <kHz µV>", place, isMistake: true };
  }
  if (node.children.some((child) => child.enabled && child.property("opp-level"))) {
    const message = "the CPU's table has only levels: its firmware supplies the frequencies";
    return { message, remedy: COPY_RATES_REMEDY, place, isMistake: false };
  }
  if (node.children.some((child) => child.enabled)) {
    const remedy = "give each entry one, as in opp-hz = /bits/ 64 <600000000>;";
    return { message: `no entry of ${node.name} has an opp-hz`, remedy, place, isMistake: true };
  }
  const needs =
    kind === "performance-states"
      ? 'compatible = "downclock,pstate", a clock-frequency and a load-threshold'
      : "an opp-hz";
  const remedy =
    node.children.length > 0 ? 'set status = "okay" on at least one of its nodes' : `add a node with ${needs}`;
  return { message: "the p-state table is empty", remedy, place, isMistake: true };
}
