import type { Severity } from "../../common/diagnostic.js";
import { suggest } from "../../common/suggest.js";
import type { Node } from "../../devicetree/index.js";
import { readLevelNodes } from "../read/idle-hierarchy.js";
import { type IdleList, type IdleState, readDomainStates, readIdleStates } from "../read/idle-states.js";
import type { Reader } from "../read/reader.js";
import { checkIdleHierarchy } from "./idle-hierarchy.js";
import { checkSpelling, checkStatus, IDLE_STATE } from "./spelling.js";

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

export function checkIdleStates(reader: Reader): void {
  const lists = reader.cpus.flatMap((cpu) => readIdleStates(reader, cpu) ?? []);
  if (lists.every(({ nodes }) => nodes.length === 0)) {
    reader.findings.skip(["idle-order", "idle-residency"], "no CPU lists an enabled idle state");
  }
  checkIdleHierarchy(reader);
  const domainLists = readLevelNodes(reader)?.domains.flatMap(({ node }) => readDomainStates(reader, node) ?? []) ?? [];
  for (const list of [...lists, ...domainLists]) {
    checkOrder(reader, list);
    for (const phandle of reader.findings.attempt(() => list.property.cells()) ?? []) {
      const node = reader.tree.nodeByPhandle(phandle);
      if (node) checkStatus(reader.findings, node);
    }
    for (const node of list.nodes) checkSpelling(reader.findings, node, IDLE_STATE);
    for (const state of list.states) (list.isZephyr ? checkZephyrState : checkLinuxState)(reader, state);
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
      isZephyr && depthOf(reader, state.node) >= 0 && depthOf(reader, state.node) < depthOf(reader, before.node);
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

function depthOf(reader: Reader, node: Node): number {
  return ZEPHYR_STATES.indexOf(reader.string(node, "power-state-name") ?? "");
}

function checkZephyrState(reader: Reader, { node, exitUs }: IdleState): void {
  const { findings } = reader;
  const name = node.property("power-state-name");
  if (!name) {
    const remedy = 'add it, as in power-state-name = "suspend-to-idle";';
    findings.add(
      "error",
      "missing-property",
      node.place,
      `the idle state ${node.name} has no power-state-name`,
      remedy,
    );
  } else if (depthOf(reader, node) < 0) {
    const text = reader.string(node, name.name) ?? "";
    findings.add(
      "error",
      "malformed-value",
      name.valuePlace,
      `Zephyr has no power state "${text}"`,
      suggest(text, ZEPHYR_STATES),
    );
  }
  checkResidency(reader, node, "error", { name: "exit", us: exitUs }, "Zephyr's build rejects this");
}

function checkLinuxState(reader: Reader, { node, entryUs }: IdleState): void {
  checkResidency(reader, node, "warning", { name: "entry", us: entryUs }, "it includes the time to enter the state");
}

function checkResidency(
  reader: Reader,
  node: Node,
  severity: Severity,
  latency: { name: string; us: number },
  reason: string,
): void {
  const residencyUs = reader.cell(node, "min-residency-us") ?? 0;
  if (residencyUs >= latency.us) return;
  reader.findings.add(
    severity,
    "idle-residency",
    node.property("min-residency-us")?.valuePlace ?? node.place,
    `the minimum residency of ${node.name}, ${residencyUs} µs, is below its ${latency.name} latency of ${latency.us} µs`,
    `raise min-residency-us: ${reason}`,
  );
}
