// The kit's boards. Linux and Downclock are given the same devicetree.

import { readFileSync } from "node:fs";
import { packageRoot } from "../../host/node/package.js";

export const KIT_SOURCES = `${packageRoot}/bench/linux`;

export const GOVERNORS = ["schedutil", "ondemand", "conservative"] as const;
export type Governor = (typeof GOVERNORS)[number];

export type Range = readonly [min: number, max: number];

/** Speeds and loads are fractions of the biggest core at its top frequency. */
export interface KitBoard {
  readonly name: string;
  /** The task set of seed N is named `PREFIX-N`. */
  readonly prefix: string;
  readonly defaultGovernors: readonly Governor[];
  readonly cpuSpeeds: readonly number[];
  /** How many steady tasks a generated set has. */
  readonly taskCount: Range;
  readonly totalLoad: Range;
}

export const TOP_MHZ = 1800;
const LITTLE_SPEED = (485 * 1416) / (1024 * TOP_MHZ);

const ONE: KitBoard = {
  name: "one",
  prefix: "one",
  defaultGovernors: GOVERNORS,
  cpuSpeeds: [1],
  taskCount: [1, 4],
  totalLoad: [0.12, 0.8],
};

const FOUR: KitBoard = {
  name: "four",
  prefix: "four",
  defaultGovernors: ["schedutil", "ondemand"],
  cpuSpeeds: [1, 1, 1, 1],
  taskCount: [3, 7],
  totalLoad: [0.4, 2.4],
};

export const BIG_LITTLE: KitBoard = {
  name: "big-little",
  prefix: "bl",
  defaultGovernors: ["schedutil", "ondemand"],
  cpuSpeeds: [LITTLE_SPEED, LITTLE_SPEED, 1, 1],
  taskCount: [2, 6],
  totalLoad: [0.15, 1.6],
};

export const BOARDS: readonly KitBoard[] = [ONE, { ...ONE, name: "one-no-em" }, FOUR, BIG_LITTLE];

export function devicetreeOf({ name }: KitBoard): string {
  return `${KIT_SOURCES}/boards/${name}.dts`;
}

export interface ClockDomain {
  readonly cpus: readonly number[];
  /** The work in one cycle, relative to the biggest core's. */
  readonly capacity: number;
  readonly powerCoefficient: number;
  readonly voltsByMhz: ReadonlyMap<number, number>;
}

function cellOf(node: string, property: string): number | undefined {
  const digits = new RegExp(`${property} = <(\\d+)>`).exec(node)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/**
 * Reads a devicetree that is laid out like the kit's. It does not use Downclock's reader, so that a mistake in that
 * reader cannot reach both sides of a comparison.
 */
export function readClockDomains(path: string): ClockDomain[] {
  const text = readFileSync(path, "utf8");
  const cpuNodes = [...text.matchAll(/cpu@\d+ \{[^}]*\}/g)].map(([node]) => node);
  const tables = [...text.matchAll(/(\w+_opps):(.*?)\n\t\};/gs)].map(([, label, table = ""]) => {
    const nodes = cpuNodes.filter((node) => node.includes(`&${label}>`));
    const [first = ""] = nodes;
    const points = [...table.matchAll(/64 <(\d+)>; opp-microvolt = <(\d+)>/g)];
    return {
      cpus: nodes.map((node) => cellOf(node, "reg") ?? 0),
      dmips: cellOf(first, "capacity-dmips-mhz") ?? 1024,
      coefficient: cellOf(first, "dynamic-power-coefficient"),
      voltsByMhz: new Map(points.map(([, hz, microvolts]) => [Number(hz) / 1e6, Number(microvolts) / 1e6])),
    };
  });
  const maxDmips = Math.max(...tables.map(({ dmips }) => dmips));
  return tables.map(({ cpus, dmips, coefficient, voltsByMhz }) => {
    const capacity = dmips / maxDmips;
    const topGhz = Math.max(...voltsByMhz.keys()) / 1000;
    return { cpus, capacity, voltsByMhz, powerCoefficient: coefficient ?? 50 + 100 * (topGhz * capacity) ** 2 };
  });
}
