import type { Node } from "../../devicetree/index.js";
import { readLevelNodes } from "../read/idle-hierarchy.js";
import { type IdleList, type IdleState, parseDomainList } from "../read/idle-list.js";
import { readIdleStates } from "../read/idle-states.js";
import type { Reader } from "../read/reader.js";
import type { Rule } from "../rules.js";
import { checkIdleHierarchy } from "./idle-hierarchy.js";
import { checkUnlistedStates } from "./idle-unlisted.js";
import { checkZephyrState, zephyrDepthOf } from "./idle-zephyr.js";
import { checkSpelling, checkStatus, IDLE_STATE } from "./spelling.js";

const ZEPHYR_ASSERTION = "Zephyr 4.3.0 accepts this, but other releases fail to build";

export function checkIdleStates(reader: Reader): void {
  const lists = reader.cpus.flatMap((cpu) => readIdleStates(reader, cpu) ?? []);
  if (lists.every(({ nodes }) => nodes.length === 0)) {
    // The order of _LPI is checked when it is translated, and an error there can leave no state.
    const isOrderChecked = reader.findings.all.some(({ rule }) => rule === "idle-order");
    const rules: Rule[] = isOrderChecked ? ["idle-residency"] : ["idle-order", "idle-residency"];
    reader.findings.skip(rules, "no CPU node lists a usable idle state");
  }
  checkIdleHierarchy(reader);
  checkUnlistedStates(reader);
  const domainLists = readLevelNodes(reader)?.domains.flatMap(({ node }) => parseDomainList(reader, node) ?? []) ?? [];
  for (const list of [...lists, ...domainLists]) {
    checkOrder(reader, list);
    for (const phandle of reader.findings.attempt(() => list.property.cells()) ?? []) {
      const node = reader.tree.nodeByPhandle(phandle);
      if (node) checkStatus(reader.findings, node);
    }
    for (const node of list.nodes) checkSpelling(reader.findings, node, IDLE_STATE);
    for (const { node, entryUs, exitUs } of list.states) {
      if (list.isZephyr) checkResidency(reader, node, "exit", exitUs, ZEPHYR_ASSERTION);
      else checkResidency(reader, node, "entry", entryUs, "it includes the time to enter the state");
    }
    for (const state of list.isZephyr ? list.states : []) checkZephyrState(reader, state);
  }
}

function checkOrder(reader: Reader, { isZephyr, property, states }: IdleList): void {
  const { findings } = reader;
  const place = property.valuePlace;
  for (const [index, state] of states.entries()) {
    const before = states[index - 1];
    if (!before) continue;
    if (states.slice(0, index).some(({ node }) => node === state.node)) {
      findings.add(
        "warning",
        "idle-order",
        place,
        `${property.name} lists ${state.node.name} twice`,
        "remove the second, or name the state that was meant",
      );
      continue;
    }
    const hasShorterResidency = state.residencyUs < before.residencyUs;
    const hasShorterLatency = state.latencyUs < before.latencyUs;
    const isNamedShallower =
      isZephyr &&
      zephyrDepthOf(reader, state.node) >= 0 &&
      zephyrDepthOf(reader, state.node) < zephyrDepthOf(reader, before.node);
    if (!hasShorterResidency && !isNamedShallower && !(hasShorterLatency && state.residencyUs === before.residencyUs))
      continue;
    const figures = ({ node, residencyUs, latencyUs }: IdleState): string =>
      `${node.name} (target residency ${residencyUs} µs, wake-up latency ${latencyUs} µs)`;
    findings.add(
      hasShorterResidency && (isZephyr || hasShorterLatency) ? "error" : "warning",
      "idle-order",
      place,
      `${property.name} has ${figures(state)} after the deeper ${figures(before)}`,
      "list them shallowest first: the governor stops at the first state that is too deep for the idle time",
    );
  }
}

function checkResidency(reader: Reader, node: Node, kind: string, latencyUs: number, reason: string): void {
  const residencyUs = reader.cell(node, "min-residency-us") ?? 0;
  if (residencyUs >= latencyUs) return;
  reader.findings.add(
    "warning",
    "idle-residency",
    node.property("min-residency-us")?.valuePlace ?? node.place,
    `the minimum residency of ${node.name}, ${residencyUs} µs, is below its ${kind} latency of ${latencyUs} µs`,
    `raise min-residency-us: ${reason}`,
  );
}
