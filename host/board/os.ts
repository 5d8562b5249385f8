// Linux and Zephyr read the same devicetree syntax by different rules, so a board's meaning depends on its OS.
// A run has an OS too, which schedules its tasks. os-choice.ts chooses that one.

import { isAslPath } from "../acpi/path.js";
import { memoize } from "../common/memoize.js";
import type { Devicetree, Node } from "../devicetree/index.js";
import type { BoardSource } from "./read/reader.js";

export type OperatingSystem = "linux" | "zephyr";

/** The OS that a run uses. It selects the scheduler, and whether the policy's timer is skipped in idle. */
export interface OsChoice {
  readonly name: OperatingSystem;
  /** Linux's CONFIG_HZ, or Zephyr's CONFIG_SYS_CLOCK_TICKS_PER_SEC. */
  readonly tickHz: number;
}

/** Whether the board's own file, before overlays, has an OPP table or is ASL. */
export function hasLinuxTable(source: BoardSource): boolean {
  return treeHasLinuxTable(source.withoutOverlays().tree);
}

function treeHasLinuxTable(tree: Devicetree): boolean {
  const cpus = tree.nodeAt("/cpus")?.children ?? [];
  return tree.files.some(isAslPath) || cpus.some((cpu) => hasAny(cpu, LINUX_TABLES));
}

/** Whether the board's CPUs can only run 32-bit ARM code. */
export function isArm32({ tree }: BoardSource): boolean {
  const cpus = tree.nodeAt("/cpus")?.children ?? [];
  return cpus.some((cpu) => cpu.compatible.some((name) => ARM32_CPU.test(name)));
}

const ARM32_CPU =
  /^arm,(cortex-(a(5|7|8|9|12|15|17|32)$|m\d|r(4|5|7|8|52)f?$)|arm\d)|^(qcom,(krait|scorpion)|brcm,brahma-b15|faraday,fa|intel,sa11|marvell,(feroceon|mohawk|pj4|sheeva|xsc))/;

/** Returns the OS that a board's own file is written for. Overlays do not change the answer. */
export function boardOs(source: BoardSource): OperatingSystem {
  return osOfTree(source.withoutOverlays().tree);
}

const osOfTree = memoize((tree: Devicetree): OperatingSystem => {
  if (treeHasLinuxTable(tree)) return "linux";
  const nodes = [...tree.nodes()];
  // Zephyr's boards share many bindings with Linux's, so the signs of Zephyr come first.
  if (isDownclockBoard(tree) || hasZephyrChosen(tree) || nodes.some(isZephyrNode)) return "zephyr";
  return nodes.some(isLinuxNode) ? "linux" : "zephyr";
});

const LINUX_TABLES = ["operating-points-v2", "operating-points", "qcom,cpufreq-table"];

const ZEPHYR_PROPERTIES = ["cpu-power-states", "performance-states"];

/** Zephyr's own bindings, and its names for the interrupt controller of a Cortex-M. Linux writes `arm,armv7m-nvic`. */
const ZEPHYR_COMPATIBLE = /^zephyr,|^arm,v[\d.]+m-nvic$/;

/** Properties through which Linux boots, starts its CPUs or manages their power. */
const LINUX_PROPERTIES = [
  "bootargs",
  "stdout-path",
  "enable-method",
  "cpu-idle-states",
  "cpu-supply",
  "capacity-dmips-mhz",
  "qcom,freq-domain",
  "performance-domains",
];

const LINUX_NODE = /^(memory|reserved-memory|thermal-zones|idle-states|psci)(@|$)/;

/** Application processors, the firmware interfaces that they use, and Linux's name for a Cortex-M's NVIC. */
const LINUX_COMPATIBLE =
  /^arm,(cortex-[ax]\d|neoverse|arm\d|armv[78]|psci|gic|scmi|scpi|pl19\d-vic)|^operating-points-v2|^qcom,(kr|scorpion|msm-cpufreq)/;

/** A board of one of Downclock's own SoCs describes Downclock's firmware, which follows Zephyr. */
export function isDownclockBoard({ root }: Devicetree): boolean {
  return root.compatible.some((name) => name.startsWith("downclock,"));
}

function hasZephyrChosen(tree: Devicetree): boolean {
  return tree.nodeAt("/chosen")?.properties.some(({ name }) => name.startsWith("zephyr,")) ?? false;
}

function isZephyrNode(node: Node): boolean {
  if (node.name === "performance-states" || hasAny(node, ZEPHYR_PROPERTIES)) return true;
  return node.compatible.some((name) => ZEPHYR_COMPATIBLE.test(name));
}

function isLinuxNode(node: Node): boolean {
  if (LINUX_NODE.test(node.name) || hasAny(node, LINUX_PROPERTIES)) return true;
  return node.compatible.some((name) => LINUX_COMPATIBLE.test(name));
}

function hasAny(node: Node, properties: readonly string[]): boolean {
  return properties.some((name) => node.property(name));
}
