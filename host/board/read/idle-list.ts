// Parses a list of idle states. Whether the board's operating system uses them is decided in idle-states.ts.

import { isAslPath } from "../../acpi/path.js";
import type { Node, Property } from "../../devicetree/index.js";
import type { IdleStateDescription } from "../board.js";
import { boardOs } from "../os.js";
import { readMeasured } from "./measured.js";
import { oncePerReader, type Reader } from "./reader.js";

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

export const DOMAIN_STATES = "domain-idle-states";
export const SUSPEND_PARAM = "arm,psci-suspend-param";

const TIMES = ["entry-latency-us", "exit-latency-us", "min-residency-us"] as const;

/** As in _LPI, this entry value describes plain WFI, which needs no state of its own. */
const PLAIN_WFI = 0xffff_ffff;

/**
 * False for a board that only Downclock's firmware runs. That firmware needs no `compatible` on an idle state and no
 * PSCI, and it takes the states in any order.
 */
export function hasKernelRules({ source, tree }: Reader): boolean {
  if (source.isForFirstRelease) return false;
  return tree.files.some(isAslPath) || !tree.root.compatible.some((name) => name.startsWith("downclock,"));
}

/** Whether the rules of Linux's devicetree idle drivers for ARM apply. ASL is checked when it is translated. */
export const hasLinuxDrivers = oncePerReader((reader: Reader): boolean => {
  const isRiscV = reader.cpus.some(({ compatible }) => compatible.includes("riscv"));
  const isAsl = reader.tree.files.some(isAslPath);
  return hasKernelRules(reader) && !isAsl && !isRiscV && boardOs(reader.source) === "linux";
});

export function isPlainWfi(reader: Reader, state: Node): boolean {
  return !hasLinuxDrivers(reader) && reader.cell(state, SUSPEND_PARAM) === PLAIN_WFI;
}

/** Parses the list in the property `name` of a CPU or of its own power domain. `extra` continues that list. */
export function parseCpuList(
  reader: Reader,
  holder: Node,
  name: string,
  extra: readonly Node[] = [],
): IdleList | undefined {
  const property = holder.property(name);
  if (!property) return undefined;
  const isZephyr = name === "cpu-power-states";
  const listed = [...reader.targets(holder, name), ...extra];
  const nodes = listed.filter((node) => isEnabled(reader, node) && !isPlainWfi(reader, node));
  const states = nodes.flatMap((node) => (isZephyr ? parseZephyrState : parseLinuxState)(reader, node) ?? []);
  return { isZephyr, property, listed, nodes, states };
}

/** Parses the list of a power domain above the CPUs. Linux passes over the states that have another `compatible`. */
export function parseDomainList(reader: Reader, domain: Node): IdleList | undefined {
  const property = domain.property(DOMAIN_STATES);
  if (!property || !hasLinuxDrivers(reader)) return parseCpuList(reader, domain, DOMAIN_STATES);
  const listed = reader.targets(domain, DOMAIN_STATES);
  const nodes = listed.filter((node) => node.enabled && isDomainState(node));
  // A domain's state needs no residency, and its wakeup-latency-us is not read.
  const states = nodes
    .flatMap((node) => parseTimes(reader, node, TIMES.slice(0, 2), undefined) ?? [])
    // Linux's governor for power domains adds the entry latency to the stated residency.
    .map((state) => ({ ...state, residencyUs: Math.min(state.residencyUs + state.entryUs, 0xffff_ffff) }));
  return { isZephyr: false, property, listed, nodes, states };
}

export function isDomainState({ compatible }: Node): boolean {
  return compatible.includes("domain-idle-state");
}

/** In translated ASL, the status "fail" marks a state that Linux drops. An image of release 0.1 still enters it. */
function isEnabled(reader: Reader, state: Node): boolean {
  if (state.enabled) return true;
  const { source, tree } = reader;
  return !!source.isForFirstRelease && tree.files.some(isAslPath) && reader.string(state, "status") === "fail";
}

function parseZephyrState(reader: Reader, node: Node): IdleState {
  const exitUs = reader.cell(node, "exit-latency-us") ?? 0;
  return {
    node,
    name: node.name,
    entryUs: 0,
    exitUs,
    latencyUs: exitUs,
    // Zephyr's policy adds the exit latency to the stated residency.
    residencyUs: Math.min((reader.cell(node, "min-residency-us") ?? 0) + exitUs, 0xffff_ffff),
    microwatts: readMeasured(reader, node),
    ...softOffEffect(reader, node),
  };
}

/** Returns what a soft-off state does on this board. For an image of release 0.1 it is an ordinary state. */
function softOffEffect({ cpus, source }: Reader, state: Node): Pick<IdleState, "isSoftOff" | "isUnimplemented"> {
  const name = state.property("power-state-name");
  if (source.isForFirstRelease || !name?.looksLikeText || name.strings()[0] !== "soft-off") return {};
  // Zephyr powers an ESP32 off only in sys_poweroff(). Its pm_state_set() has no case for soft-off.
  const isEsp32 = cpus.some(({ compatible }) => compatible.some((core) => core.startsWith("espressif,")));
  return isEsp32 ? { isUnimplemented: true } : { isSoftOff: true };
}

export function parseLinuxState(reader: Reader, node: Node): IdleState | undefined {
  const wakeUpUs = reader.cell(node, "wakeup-latency-us");
  // Linux does not require the entry and exit latencies if wakeup-latency-us gives their sum.
  return parseTimes(reader, node, TIMES.slice(wakeUpUs === undefined ? 0 : 2), wakeUpUs);
}

function parseTimes(
  reader: Reader,
  node: Node,
  required: readonly string[],
  wakeUpUs: number | undefined,
): IdleState | undefined {
  const missing = required.find((name) => !node.property(name));
  if (missing) {
    const effect = hasLinuxDrivers(reader) ? "Linux rejects every list that has it" : "it cannot be used";
    const message = `the idle state ${node.name} has no ${missing}, so ${effect}`;
    reader.findings.add("error", "missing-property", node.place, message, `add it, as in ${missing} = <100>;`);
    return undefined;
  }
  const [entryUs = 0, exitUs = wakeUpUs ?? 0, residencyUs = 0] = TIMES.map((name) => reader.cell(node, name));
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
