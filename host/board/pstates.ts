import { type Diagnostic, InputError } from "../common/diagnostic.js";
import { nearest } from "../common/suggest.js";
import { formatHz } from "../common/units.js";
import type { Bindings, Devicetree, Node, Property } from "../devicetree/index.js";
import type { PStateDescription } from "./board.js";

export const MOST_PSTATES = 256;
const SLOWEST_HZ = 1000;
const FASTEST_HZ = 100e9;

/** Zephyr finds its table by path, and takes the enabled children in node order. */
export function readPStates(tree: Devicetree, bindings: Bindings, notes: Diagnostic[]): PStateDescription[] {
  const table = tree.nodeAt("/performance-states");
  if (!table) throw missingTable(tree.root);
  const nodes = table.children.filter((node) => node.enabled);
  if (nodes.length === 0) {
    const remedy =
      table.children.length > 0
        ? 'set status = "okay" on at least one of its nodes'
        : 'add a node with compatible = "downclock,pstate", a clock-frequency and a load-threshold';
    throw new InputError("the p-state table is empty", remedy, { place: table.place });
  }
  if (nodes.length > MOST_PSTATES) {
    throw new InputError(`the table has ${nodes.length} p-states`, `keep at most ${MOST_PSTATES}`, {
      place: table.place,
    });
  }

  const pstates = nodes.map((node) => readPState(node, bindings, notes));
  for (const [index, pstate] of pstates.entries()) {
    const before = pstates[index - 1];
    if (before && Math.floor(pstate.hz / 1000) >= Math.floor(before.hz / 1000)) {
      throw new InputError(
        `${formatHz(pstate.hz)} comes after ${formatHz(before.hz)}, but each p-state must be slower than the last`,
        "list them fastest first; an overlay's new nodes go last, so to insert one, delete the table and restate it",
        pstate.origins.hz,
      );
    }
  }
  return pstates;
}

function missingTable(root: Node): InputError {
  const names = root.children.map(({ name }) => name);
  const slip = root.child(nearest("performance-states", names) ?? "");
  const remedy = slip ? `rename ${slip.name}: the table is found by its path` : "add one, as docs/boards.md shows";
  return new InputError("the board has no /performance-states table", remedy, { place: (slip ?? root).place });
}

function readPState(node: Node, bindings: Bindings, notes: Diagnostic[]): PStateDescription {
  checkBinding(node, bindings, notes);
  const threshold = required(node, "load-threshold", "<50>");
  if (threshold.cell() > 100) {
    throw new InputError(
      `load-threshold is ${threshold.cell() | 0}, but a load is 0 to 100`,
      'use 0 to 100; to turn this p-state off, set status = "disabled"',
      { place: threshold.valuePlace },
    );
  }
  const frequency = required(node, "clock-frequency", "<600000000>");
  const hz = Number(frequency.uint64());
  if (hz < SLOWEST_HZ || hz > FASTEST_HZ) {
    throw new InputError(`clock-frequency is ${formatHz(hz)}`, "give it in Hz, from 1 kHz to 100 GHz", {
      place: frequency.valuePlace,
    });
  }
  const voltage = node.property("voltage-microvolt");
  return {
    hz,
    loadThreshold: threshold.cell(),
    microvolts: voltage?.cell(),
    microwatts: node.property("power-microwatt")?.cell(),
    idleMicrowatts: node.property("idle-power-microwatt")?.cell(),
    origins: { hz: { place: frequency.valuePlace }, microvolts: { place: voltage?.valuePlace ?? node.place } },
  };
}

/** Vendors extend p-states freely, so what the binding does not know is a warning. */
function checkBinding(node: Node, bindings: Bindings, notes: Diagnostic[]): void {
  const compatible = node.property("compatible");
  if (compatible && !bindings.of(node)) {
    notes.push({
      severity: "warning",
      message: `no binding is known for "${node.compatible[0]}", so ${node.name} is not checked`,
      remedy: 'for a p-state with a frequency and a voltage, use "downclock,pstate"',
      place: compatible.valuePlace,
    });
  }
  for (const { kind, message, remedy = "", place } of bindings.check(node)) {
    if (kind !== "undeclared" && kind !== "deprecated") throw new InputError(message, remedy, { place });
    notes.push({ severity: "warning", message, remedy, place });
  }
}

function required(node: Node, name: string, example: string): Property {
  const property = node.property(name);
  if (property) return property;
  throw new InputError(`the p-state ${node.name} has no ${name}`, `add ${name} = ${example};`, { place: node.place });
}
