// How Zephyr's overlay and Linux's sysfs name a board's idle states.

import { referenceTo } from "../board/assumptions.js";
import type { Board } from "../board/board.js";
import { readIdleStates } from "../board/read/idle-states.js";
import type { Reader } from "../board/read/reader.js";
import type { Node } from "../devicetree/index.js";

/** The nodes of the CPUs' idle states that have this name. */
export function idleStateNodes(reader: Reader, name: string): Node[] {
  const states = reader.cpus.flatMap((cpu) => readIdleStates(reader, cpu)?.usable ?? []);
  return [...new Set(states.filter((state) => state.name === name).map(({ node }) => node))];
}

/** The lines of an overlay that keep Zephyr's policy out of these states. */
export function zephyrDisablingLines(reader: Reader, names: readonly string[]): string[] {
  const nodes = names.flatMap((name) => idleStateNodes(reader, name));
  return nodes.map((node) => `${referenceTo(node)} { status = "disabled"; };`);
}

/**
 * Whether each state has the same number here as in Linux's cpuidle/stateN. Linux also numbers the states that it never
 * enters, and each combination of a CPU's state with those of its containers in ACPI's _LPI.
 */
export function areNumberedAsInLinux(reader: Reader, { idleHierarchy }: Board): boolean {
  const lists = reader.cpus.flatMap((cpu) => readIdleStates(reader, cpu) ?? []);
  return !idleHierarchy && lists.every(({ usable, nodes }) => usable.length === nodes.length);
}
