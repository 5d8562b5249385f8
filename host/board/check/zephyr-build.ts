// The rules that Zephyr's bindings set for p-states and power states.

import { nearest } from "../../common/suggest.js";
import type { Node } from "../../devicetree/index.js";
import { MEASUREMENTS } from "../read/measured.js";
import type { Reader } from "../read/reader.js";
import type { Table } from "../read/table.js";

const POWER_STATE_PROPERTIES = [
  "power-state-name",
  "substate-id",
  "min-residency-us",
  "exit-latency-us",
  "zephyr,pm-device-disabled",
];

/** Zephyr's build allows these on every node, except for the last pattern, which matches Downclock's own properties. */
const ALWAYS_ALLOWED =
  /^(compatible|status|ranges|phandle|interrupt-parent|interrupts-extended|device_type)$|-controller$|^#|^downclock,/;

/** The remedies for the properties of Linux's idle states. */
const LINUX_PROPERTIES = new Map([
  ["entry-latency-us", "remove it, and include the time in min-residency-us"],
  ["wakeup-latency-us", "here it is exit-latency-us"],
  ["idle-state-name", "remove it: power-state-name gives the kind of state"],
  ["local-timer-stop", "remove it: Zephyr's timer driver decides that"],
]);

/** False if a vendor's compatible comes first: that has its own binding, which may declare more properties. */
export function isZephyrPowerState(node: Node): boolean {
  return node.property("power-state-name") !== undefined && node.compatible[0] === "zephyr,power-state";
}

/** Zephyr's build checks every node that has a binding, whether or not it is enabled or listed by a CPU. */
export function checkPowerStateProperties({ tree, findings }: Reader): void {
  for (const node of tree.nodes()) {
    if (!isZephyrPowerState(node)) continue;
    for (const { name, place } of node.properties) {
      if (POWER_STATE_PROPERTIES.includes(name) || MEASUREMENTS.includes(name) || ALWAYS_ALLOWED.test(name)) continue;
      const guess = nearest(name, [...POWER_STATE_PROPERTIES, ...MEASUREMENTS, "status"]);
      const remedy =
        LINUX_PROPERTIES.get(name) ??
        (guess ? `did you mean ${guess}?` : "remove it, or use a binding that declares it");
      const message = `${name} is not a property of a zephyr,power-state, so Zephyr's build rejects ${node.name}`;
      findings.addFatal("unknown-property", place, message, remedy);
    }
  }
}

/** A driver sets the clock by `pstate-id`, so two p-states with one id are the same state to the hardware. */
export function checkPStateIds(reader: Reader, { entries }: Table): void {
  const { findings } = reader;
  const firstWithId = new Map<number, Node>();
  for (const { node, name, hz } of entries) {
    const id = reader.cell(node, "pstate-id");
    if (id === undefined) continue;
    const first = firstWithId.get(id) ?? node;
    firstWithId.set(id, first);
    if (first === node) continue;
    const place = node.property("pstate-id")?.valuePlace ?? node.place;
    const message = `${name} has the pstate-id ${id} of ${first.name}, so Zephyr's driver cannot tell them apart`;
    const remedy = "give each p-state its own id";
    // Downclock's firmware selects by frequency. Without one, a run would assume two rates for one state.
    findings.about({ entry: name }, () =>
      hz === undefined && !reader.source.isForFirstRelease
        ? findings.addFatal("duplicate-id", place, message, remedy)
        : findings.add("error", "duplicate-id", place, message, remedy),
    );
  }
}
