import type { Place } from "../../common/diagnostic.js";
import { plural } from "../../common/units.js";
import type { Node } from "../../devicetree/index.js";
import {
  domainsAbove,
  ENABLED_PARENT_STATE,
  enabledParentStates,
  type LevelNode,
  readLevelNodes,
} from "../read/idle-hierarchy.js";
import { ownStatesDomainOf, powerDomainOf } from "../read/idle-power-domain.js";
import { readIdleStates } from "../read/idle-states.js";
import type { Reader } from "../read/reader.js";
import { checkSpelling, POWER_DOMAIN } from "./spelling.js";

const STATES = "domain-idle-states";

export function checkIdleHierarchy(reader: Reader): void {
  const { cpus = [], domains = [] } = readLevelNodes(reader) ?? {};
  const used = new Set(reader.cpus.flatMap((cpu) => domainsAbove(reader, cpu)));
  const psci = reader.tree.nodeAt("/psci")?.children ?? [];
  for (const node of new Set([...psci, ...(cpus.length > 0 ? used : [])])) checkDomain(reader, node, used.has(node));
  for (const cpu of cpus) checkCpu(reader, cpu.node, domains.length > 0);
  checkUnsharedDomains(reader, cpus);
  for (const level of [...cpus, ...domains]) checkEnabledParentStates(reader, level);
}

function warn({ findings }: Reader, place: Place, message: string, remedy: string): void {
  findings.add("warning", "idle-hierarchy", place, message, remedy);
}

function checkDomain(reader: Reader, node: Node, isUsed: boolean): void {
  checkSpelling(reader.findings, node, POWER_DOMAIN);
  if (!node.enabled || !node.property(STATES)) return;
  if (!isUsed && !reader.findings.hasFatal) {
    warn(
      reader,
      node.place,
      `the power domain ${node.name} contains no CPU`,
      "name it in the power-domains of its members",
    );
  }
  if (!node.property("#power-domain-cells")) {
    const message = `the power domain ${node.name} has no #power-domain-cells`;
    reader.findings.add("error", "missing-property", node.place, message, "add #power-domain-cells = <0>;");
  }
  const parent = node.property("power-domains");
  if (parent && !reader.tree.nodeByPhandle(reader.cells(node, parent.name)?.[0] ?? 0)) {
    const message = `power-domains of ${node.name} does not refer to a node`;
    reader.findings.add("error", "idle-hierarchy", parent.valuePlace, message, "write it as power-domains = <&label>;");
  }
}

function checkCpu(reader: Reader, cpu: Node, hasDomains: boolean): void {
  const cpuDomain = powerDomainOf(reader, cpu);
  const cpuIdleStates = cpu.property("cpu-idle-states");
  if (!cpuDomain && hasDomains) {
    const message = `${cpu.name} is in no power domain, so its cluster may sleep while it runs`;
    warn(reader, cpu.place, message, "give it power-domains, as the other CPUs have");
  } else if (
    cpuIdleStates &&
    cpuDomain &&
    cpuDomain === ownStatesDomainOf(reader, cpu) &&
    isOverridden(reader, cpu, cpuDomain)
  ) {
    warn(
      reader,
      cpuIdleStates.place,
      `cpu-idle-states of ${cpu.name} is ignored, as ${cpuDomain.name} lists its states`,
      "remove it",
    );
  }
}

/** Whether the states of a CPU's own domain take the place of all those in its cpu-idle-states. */
function isOverridden(reader: Reader, cpu: Node, cpuDomain: Node): boolean {
  const count = reader.targets(cpuDomain, STATES).length;
  return count > 0 && readIdleStates(reader, cpu)?.listed.length === count;
}

function checkUnsharedDomains(reader: Reader, cpus: readonly LevelNode[]): void {
  const owners = new Map<Node, Node>();
  for (const { node: cpu } of cpus) {
    const cpuDomain = powerDomainOf(reader, cpu);
    if (!cpuDomain?.property(STATES)) continue;
    const owner = owners.get(cpuDomain);
    if (owner) {
      warn(
        reader,
        cpu.property("power-domains")?.valuePlace ?? cpu.place,
        `${cpu.name} shares ${cpuDomain.name} with ${owner.name}, so each enters its states without regard to the other`,
        "give each CPU a domain of its own, whose power-domains names the cluster",
      );
    } else owners.set(cpuDomain, cpu);
  }
}

function checkEnabledParentStates(reader: Reader, level: LevelNode): void {
  const { node, states, parent } = level;
  if (!parent) return;
  for (const state of states) {
    if ((reader.cell(state.node, ENABLED_PARENT_STATE) ?? 0) <= parent.listed.length) continue;
    warn(
      reader,
      state.node.property(ENABLED_PARENT_STATE)?.valuePlace ?? state.node.place,
      `${state.name} enables more states than the ${plural(parent.listed.length, "state")} of its parent`,
      "count the parent's states from 1; 0 enables none",
    );
  }
  const unreachableState = parent.states[Math.max(0, ...enabledParentStates(reader, level))];
  if (unreachableState) {
    const message = `${parent.node.name} can never enter ${unreachableState.name}, as no idle state of ${node.name} enables it`;
    warn(reader, unreachableState.node.place, message, "give that member a state that does, or disable this one");
  }
}
