import type { Node, Property } from "../../devicetree/index.js";
import type { IdleStateDescription } from "../board.js";
import { readMeasured } from "./measured.js";
import type { Reader } from "./reader.js";

export interface IdleState extends IdleStateDescription {
  readonly node: Node;
}

/** A CPU's or a domain's idle states, in the order of `property`. */
export interface IdleList {
  readonly isZephyr: boolean;
  readonly property: Property;
  readonly listed: readonly Node[];
  /** The listed states that are enabled and deeper than plain WFI. */
  readonly nodes: readonly Node[];
  /** The states of the `nodes` that have all required properties. */
  readonly states: readonly IdleState[];
}

const LINUX_REQUIRES = ["entry-latency-us", "exit-latency-us", "min-residency-us"];

/** As in _LPI, this entry value describes plain WFI, which needs no state of its own. */
const PLAIN_WFI = 0xffff_ffff;

/** Reads a CPU's own idle states. As in Linux, its power domain's states take precedence over `cpu-idle-states`. */
export function readIdleStates(reader: Reader, cpu: Node): IdleList | undefined {
  const ownDomain = powerDomainOf(reader, cpu);
  return (
    readList(reader, cpu, "cpu-power-states") ??
    (ownDomain && readDomainStates(reader, ownDomain)) ??
    readList(reader, cpu, "cpu-idle-states")
  );
}

export function readDomainStates(reader: Reader, domain: Node): IdleList | undefined {
  return readList(reader, domain, "domain-idle-states");
}

/** The order of a CPU's states in the firmware. */
export function shallowestFirst(states: readonly IdleState[]): IdleState[] {
  return states.toSorted((a, b) => a.residencyUs - b.residencyUs);
}

export function isPlainWfi(reader: Reader, state: Node): boolean {
  return reader.cell(state, "arm,psci-suspend-param") === PLAIN_WFI;
}

/** Returns the power domain named "psci", or else the first one. Returns undefined if that domain is disabled. */
export function powerDomainOf(reader: Reader, node: Node): Node | undefined {
  const cells = reader.cells(node, "power-domains") ?? [];
  const names = node.property("power-domain-names");
  const domainAt = (cell: number): Node | undefined => reader.tree.nodeByPhandle(cells[cell] ?? 0);
  let at = 0;
  for (let before = names?.looksLikeText ? names.strings().indexOf("psci") : 0; before > 0; before--) {
    at += 1 + (reader.cell(domainAt(at), "#power-domain-cells") ?? 0);
  }
  return domainAt(at)?.enabled ? domainAt(at) : undefined;
}

function readList(reader: Reader, holder: Node, name: string): IdleList | undefined {
  const property = holder.property(name);
  if (!property) return undefined;
  const isZephyr = name === "cpu-power-states";
  const listed = reader.targets(holder, name);
  const nodes = listed.filter((node) => node.enabled && !isPlainWfi(reader, node));
  const states = nodes.flatMap((node) => (isZephyr ? readZephyrState : readLinuxState)(reader, node) ?? []);
  return { isZephyr, property, listed, nodes, states };
}

function readZephyrState(reader: Reader, node: Node): IdleState {
  const exitUs = reader.cell(node, "exit-latency-us") ?? 0;
  return {
    node,
    name: node.name,
    entryUs: 0,
    exitUs,
    latencyUs: exitUs,
    // Zephyr's policy adds the exit latency to the stated residency.
    residencyUs: (reader.cell(node, "min-residency-us") ?? 0) + exitUs,
    microwatts: readMeasured(reader, node),
  };
}

function readLinuxState(reader: Reader, node: Node): IdleState | undefined {
  const wakeUpUs = reader.cell(node, "wakeup-latency-us");
  // Linux does not require the entry and exit latencies if wakeup-latency-us gives their sum.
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
