import type { Node, Property } from "../../devicetree/index.js";
import type { IdleStateDescription } from "../board.js";
import { readMeasured } from "./measured.js";
import type { Reader } from "./reader.js";

export interface IdleState extends IdleStateDescription {
  readonly node: Node;
}

/** A CPU's enabled idle states, in the order of `property`. */
export interface IdleList {
  readonly isZephyr: boolean;
  readonly property: Property;
  readonly nodes: readonly Node[];
  /** Of those nodes that say enough to be used. */
  readonly states: readonly IdleState[];
}

const LINUX_REQUIRES = ["entry-latency-us", "exit-latency-us", "min-residency-us"];

/** Where PSCI has a hierarchy of power domains, these are the states of the CPU's own, not its cluster's. */
export function readIdleStates(reader: Reader, cpu: Node): IdleList | undefined {
  const ownDomain = reader.tree.nodeByPhandle(reader.cells(cpu, "power-domains")?.[0] ?? 0);
  const sources = [
    [cpu, "cpu-power-states"],
    [cpu, "cpu-idle-states"],
    [ownDomain, "domain-idle-states"],
  ] as const;
  for (const [holder, name] of sources) {
    const property = holder?.property(name);
    if (!holder || !property) continue;
    const isZephyr = name === "cpu-power-states";
    const nodes = reader.targets(holder, name).filter((node) => node.enabled);
    const states = nodes.flatMap((node) => (isZephyr ? readZephyrState : readLinuxState)(reader, node) ?? []);
    return { isZephyr, property, nodes, states };
  }
  return undefined;
}

function readZephyrState(reader: Reader, node: Node): IdleState {
  const exitUs = reader.cell(node, "exit-latency-us") ?? 0;
  return {
    node,
    name: node.name,
    entryUs: 0,
    exitUs,
    latencyUs: exitUs,
    // Zephyr's policy wants the exit latency on top of the stated residency.
    residencyUs: (reader.cell(node, "min-residency-us") ?? 0) + exitUs,
    microwatts: readMeasured(reader, node),
  };
}

function readLinuxState(reader: Reader, node: Node): IdleState | undefined {
  const wakeUpUs = reader.cell(node, "wakeup-latency-us");
  // Linux does without the two latencies where it has their sum.
  const missing = LINUX_REQUIRES.slice(wakeUpUs === undefined ? 0 : 2).find((name) => !node.property(name));
  if (missing) {
    const message = `the idle state ${node.name} has no ${missing}, so it cannot be used`;
    reader.findings.add("error", "missing-property", node.place, message, `add it, as in ${missing} = <100>;`);
    return undefined;
  }
  const [entryUs = 0, exitUs = wakeUpUs ?? 0, residencyUs = 0] = LINUX_REQUIRES.map((name) => reader.cell(node, name));
  return {
    node,
    name: reader.string(node, "idle-state-name") ?? node.name,
    entryUs,
    exitUs,
    latencyUs: wakeUpUs ?? entryUs + exitUs,
    residencyUs,
    microwatts: readMeasured(reader, node),
  };
}
