import type { Node } from "../../devicetree/index.js";
import { ZEPHYR_POWER_STATE } from "../read/idle-states.js";
import type { Reader } from "../read/reader.js";

/** Zephyr's policy chooses only among the states that a CPU lists. A state for pm_state_force() is disabled instead. */
export function checkUnlistedStates(reader: Reader): void {
  const { tree, findings } = reader;
  // A disabled CPU counts too: it is another core of the chip, and runs an image of its own.
  const cpus = tree.nodeAt("/cpus")?.children ?? [];
  const listed = new Set(cpus.flatMap((cpu) => reader.targets(cpu, "cpu-power-states")));
  const isUnlisted = (node: Node): boolean =>
    node.enabled && node.compatible.includes(ZEPHYR_POWER_STATE) && !listed.has(node);
  const parents = ["/cpus/power-states", "/power-states", "/cpus"].flatMap((path) => tree.nodeAt(path) ?? []);
  for (const { name, place } of parents.flatMap(({ children }) => children.filter(isUnlisted))) {
    const message = `no CPU lists the idle state ${name}, so Zephyr never enters it`;
    const remedy = 'add it to the cpu-power-states of a CPU, or give it status = "disabled";';
    findings.add("warning", "idle-unlisted", place, message, remedy);
  }
}
