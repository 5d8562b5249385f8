// The rules for Zephyr's `zephyr,power-state` nodes.

import { suggest } from "../../common/suggest.js";
import type { Node } from "../../devicetree/index.js";
import type { IdleState } from "../read/idle-list.js";
import type { Reader } from "../read/reader.js";

/** Shallowest first. */
const ZEPHYR_STATES = [
  "active",
  "runtime-idle",
  "suspend-to-idle",
  "standby",
  "suspend-to-ram",
  "suspend-to-disk",
  "soft-off",
];

/** Boards give a state this residency, about 36 minutes, to keep it from the policy. */
const NEVER_US = 0x7fff_ffff;

/** Returns -1 if the state has no valid name. */
export function zephyrDepthOf(reader: Reader, node: Node): number {
  return ZEPHYR_STATES.indexOf(reader.string(node, "power-state-name") ?? "");
}

export function checkZephyrState(reader: Reader, { node, isSoftOff, residencyUs }: IdleState): void {
  const { findings } = reader;
  const name = node.property("power-state-name");
  if (!name) {
    const message = `the idle state ${node.name} has no power-state-name`;
    const remedy = 'add it, as in power-state-name = "suspend-to-idle";';
    findings.add("error", "missing-property", node.place, message, remedy);
  } else if (zephyrDepthOf(reader, node) < 0) {
    const text = reader.string(node, name.name) ?? "";
    const message = `Zephyr has no power state "${text}"`;
    findings.add("error", "malformed-value", name.valuePlace, message, suggest(text, ZEPHYR_STATES));
  } else if (isSoftOff) {
    const when = residencyUs < NEVER_US ? `an idle time of ${residencyUs} µs or more` : "an idle time with no timeout";
    findings.add(
      residencyUs < NEVER_US ? "error" : "warning",
      "idle-soft-off",
      name.valuePlace,
      `the soft-off state ${node.name} loses all context, but it is enabled, so Zephyr chooses it for ${when}`,
      'add status = "disabled"; the application can still enter it with pm_state_force() or sys_poweroff()',
    );
  }
}
