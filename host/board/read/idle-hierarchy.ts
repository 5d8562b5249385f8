import type { Node } from "../../devicetree/index.js";
import type { IdleDomain, IdleHierarchy, IdleLevel, ListedIdleState } from "../idle-hierarchy.js";
import { usesPsciDriver } from "./idle-linux.js";
import { hasLinuxDrivers, type IdleState, isPlainWfi, parseDomainList } from "./idle-list.js";
import { powerDomainOf } from "./idle-power-domain.js";
import { psciDomainsAbove } from "./idle-psci.js";
import { readIdleStates } from "./idle-states.js";
import { readMeasured } from "./measured.js";
import { oncePerReader, type Reader } from "./reader.js";

export const ENABLED_PARENT_STATE = "downclock,enabled-parent-state";

/** The maximum number of domain levels above a CPU. An idle request has one byte for each level. */
const MAX_LEVELS = 4;
/** The maximum number of idle states in one domain. This bounds the combinations that a CPU can request. */
const MAX_STATES = 8;

/** The devicetree node of a CPU or a power domain, with its idle states. */
export interface LevelNode {
  readonly node: Node;
  /** All idle states that the node lists, including disabled ones. */
  readonly listed: readonly Node[];
  /** In the firmware's order. */
  readonly states: readonly IdleState[];
  readonly parent: LevelNode | undefined;
}

export interface LevelNodes {
  readonly cpus: readonly LevelNode[];
  readonly domains: readonly LevelNode[];
}

/** Returns undefined if no CPU's power domains list an idle state. Domains without a usable state are skipped. */
export const readLevelNodes = oncePerReader((reader: Reader): LevelNodes | undefined => {
  const chains = reader.cpus.map((cpu) => domainsAbove(reader, cpu));
  if (!chains.flat().some((node) => node.property("domain-idle-states"))) return undefined;
  const domains = new Map<Node, LevelNode>();
  const cpus = reader.cpus.map((cpu, index) => {
    let parent: LevelNode | undefined;
    const { listed = [], usable = [] } = readIdleStates(reader, cpu) ?? {};
    for (const node of sleepingDomains(reader, cpu, chains[index] ?? [], usable).reverse()) {
      const { listed = [], states = [] } = domains.get(node) ?? parseDomainList(reader, node) ?? {};
      if (states.length === 0) continue;
      if (states.length > MAX_STATES) {
        const message = `${node.name} has ${states.length} idle states`;
        reader.findings.addFatal("idle-hierarchy", node.place, message, `keep at most ${MAX_STATES}`);
      }
      parent = domains.get(node) ?? { node, listed, states, parent };
      domains.set(node, parent);
    }
    return { node: cpu, listed, states: usable, parent };
  });
  return { cpus, domains: [...domains.values()] };
});

/** Returns the domains above a CPU's own that it can put to sleep, nearest first. */
function sleepingDomains(reader: Reader, cpu: Node, chain: readonly Node[], cpuStates: readonly IdleState[]): Node[] {
  if (!hasLinuxDrivers(reader)) return chain.slice(1);
  return reader.findings.about({ aspect: "idle-states" }, () => {
    if (!usesPsciDriver(reader, cpu)) {
      if (cpuStates.length > 0) noteAwakeDomains(reader, chain.slice(1));
      return [];
    }
    const domains = psciDomainsAbove(reader, cpu, chain);
    // Linux chooses a domain's state only from the CPU's deepest state, which WFI never is.
    return cpuStates.length > 0 ? domains : [];
  });
}

/** This is only a note, because a board without PSCI firmware inherits these domains from its SoC's file. */
function noteAwakeDomains({ findings }: Reader, domains: readonly Node[]): void {
  for (const { name, place } of domains.filter((domain) => domain.property("domain-idle-states"))) {
    const message = `Linux never puts ${name} to sleep, as its CPUs do not idle through PSCI`;
    findings.add("note", "idle-skipped", place, message, 'if the firmware has PSCI, use enable-method = "psci";');
  }
}

/** Returns the chain of power domains that contain the CPU, starting with the CPU's own domain. */
export function domainsAbove(reader: Reader, cpu: Node): Node[] {
  const chain: Node[] = [];
  for (let node = powerDomainOf(reader, cpu); node; node = powerDomainOf(reader, node)) {
    const isLoop = chain.includes(node);
    if (isLoop || chain.length > MAX_LEVELS) {
      // Ignore power domains that have nothing to do with idle states.
      if (!chain.some((domain) => domain.property("domain-idle-states"))) return [];
      const place = chain.at(-1)?.property("power-domains")?.valuePlace ?? node.place;
      const [message, remedy] = isLoop
        ? [
            `the power domain ${node.name} is its own ancestor`,
            "name the parent in power-domains; the top one has none",
          ]
        : [`the power domain ${node.name} is too far above its CPUs`, `use at most ${MAX_LEVELS} levels above a CPU`];
      reader.findings.addFatal("idle-hierarchy", place, message, remedy);
      return [];
    }
    chain.push(node);
  }
  return chain;
}

/**
 * Returns how many of the parent's states each state enables. The default is as in Linux: the deepest state enables all
 * of them.
 */
export function enabledParentStates(reader: Reader, { states, parent }: LevelNode): number[] {
  return states.map((state) => {
    const byDefault = state === states.at(-1) ? parent?.listed.length : 0;
    const enabled = parent?.listed.slice(0, reader.cell(state.node, ENABLED_PARENT_STATE) ?? byDefault) ?? [];
    return parent?.states.filter(({ node }) => enabled.includes(node)).length ?? 0;
  });
}

export const readIdleHierarchy = oncePerReader((reader: Reader): IdleHierarchy | undefined => {
  const nodes = readLevelNodes(reader);
  if (!nodes) return undefined;
  const describe = (level: LevelNode, name: string, listed: ListedIdleState[]): IdleLevel => ({
    name,
    parent: level.parent && nodes.domains.indexOf(level.parent),
    enabledParentStates: enabledParentStates(reader, level),
    listed,
  });
  const names = nodes.domains.map(({ node }) => node.name.replace(/^power-domain-(?=.)/, ""));
  return {
    cpus: nodes.cpus.map((cpu, index) => describe(cpu, `cpu${index}`, listCpuStates(reader, cpu))),
    domains: nodes.domains.map((domain, index): IdleDomain => {
      const name = names[index] as string;
      const isUnique = names.indexOf(name) === names.lastIndexOf(name) && !/^cpu\d+$/.test(name);
      return {
        ...describe(domain, isUnique ? name : domain.node.path, listStates(reader, domain, 0)),
        microwatts: readMeasured(reader, domain.node),
        states: domain.states.map(({ node, ...state }) => {
          const addend = reader.cell(node, "downclock,entry-addend");
          const entry = addend ?? reader.cell(node, "arm,psci-suspend-param") ?? 0;
          return { ...state, entry, isEntryAdded: addend !== undefined, origin: { place: node.place } };
        }),
      };
    }),
  };
});

/** Plain WFI is state 0, whether or not the CPU lists it. */
function listCpuStates(reader: Reader, cpu: LevelNode): ListedIdleState[] {
  const listed = listStates(reader, cpu, 1);
  const isWfi = ({ index }: ListedIdleState): boolean => index === 0;
  return listed.some(isWfi)
    ? listed
    : [{ name: "WFI", residencyUs: 1, latencyUs: 1, contextLost: 0, index: 0 }, ...listed];
}

function listStates(reader: Reader, { listed, states }: LevelNode, firstIndex: number): ListedIdleState[] {
  return listed.map((node) => {
    const cell = (name: string): number | undefined => reader.cell(node, name);
    const at = states.findIndex((state) => state.node === node);
    const isWfi = firstIndex > 0 && node.enabled && isPlainWfi(reader, node);
    return {
      name: reader.string(node, "idle-state-name") ?? node.name,
      residencyUs: cell("min-residency-us") ?? 0,
      latencyUs: cell("wakeup-latency-us") ?? (cell("entry-latency-us") ?? 0) + (cell("exit-latency-us") ?? 0),
      contextLost: cell("downclock,context-lost") ?? Number(node.property("local-timer-stop") !== undefined),
      index: at >= 0 ? firstIndex + at : isWfi ? 0 : undefined,
    };
  });
}
