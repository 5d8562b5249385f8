// The idle states that each CPU has under the board's operating system.

import type { Node } from "../../devicetree/index.js";
import { registerLinuxStates } from "./idle-linux.js";
import {
  DOMAIN_STATES,
  hasKernelRules,
  hasLinuxDrivers,
  type IdleList,
  type IdleState,
  parseCpuList,
} from "./idle-list.js";
import { ownStatesDomainOf } from "./idle-power-domain.js";
import { oncePerReader, type Reader } from "./reader.js";

export type { IdleState };

export const ZEPHYR_POWER_STATE = "zephyr,power-state";

export interface CpuIdleList extends IdleList {
  /** The states that the CPU can enter, shallowest first. This is the firmware's order. */
  readonly usable: readonly IdleState[];
}

/** Reads a CPU's own idle states. As in Linux, its power domain's states take precedence over `cpu-idle-states`. */
export function readIdleStates(reader: Reader, cpu: Node): CpuIdleList | undefined {
  return readAllLists(reader).get(cpu);
}

/** The CPUs are read together, because Linux drops the states of all CPUs if it rejects those of one. */
const readAllLists = oncePerReader(
  (reader: Reader): Map<Node, CpuIdleList | undefined> =>
    reader.findings.about({ aspect: "idle-states" }, () => {
      const lists = new Map(reader.cpus.map((cpu) => [cpu, parseOwnList(reader, cpu)]));
      const isLinux = hasLinuxDrivers(reader) && ![...lists.values()].some((list) => list?.isZephyr);
      const registered = isLinux ? registerLinuxStates(reader, lists) : undefined;
      const usableOf = (cpu: Node, { isZephyr, states }: IdleList): IdleState[] => {
        if (!hasKernelRules(reader)) return states.toSorted((a, b) => a.residencyUs - b.residencyUs);
        if (registered) return reachableInOrder(registered.get(cpu) ?? []);
        for (const state of states) if (state.isUnimplemented) reportUnimplemented(reader, state);
        return reachableInOrder(isZephyr ? states.filter((state) => isZephyrState(reader, state)) : states);
      };
      return new Map([...lists].map(([cpu, list]) => [cpu, list && { ...list, usable: usableOf(cpu, list) }]));
    }),
);

function parseOwnList(reader: Reader, cpu: Node): IdleList | undefined {
  if (cpu.property("cpu-power-states")) return parseCpuList(reader, cpu, "cpu-power-states");
  const domain = ownStatesDomainOf(reader, cpu);
  if (!domain?.property(DOMAIN_STATES)) return parseCpuList(reader, cpu, "cpu-idle-states");
  // Linux looks up each index in the domain's list and then in the CPU's, so a longer cpu-idle-states continues it.
  const flat = hasLinuxDrivers(reader) ? reader.targets(cpu, "cpu-idle-states") : [];
  return parseCpuList(reader, domain, DOMAIN_STATES, flat.slice(reader.targets(domain, DOMAIN_STATES).length));
}

function isZephyrState({ findings }: Reader, { node }: IdleState): boolean {
  if (node.compatible.includes(ZEPHYR_POWER_STATE)) return true;
  findings.add(
    "error",
    "idle-skipped",
    node.property("compatible")?.valuePlace ?? node.place,
    `the idle state ${node.name} is not compatible with "${ZEPHYR_POWER_STATE}", so Zephyr cannot use it`,
    `write compatible = "${ZEPHYR_POWER_STATE}";`,
  );
  return false;
}

function reportUnimplemented({ findings }: Reader, { node, residencyUs }: IdleState): void {
  findings.add(
    "warning",
    "idle-soft-off",
    node.property("power-state-name")?.valuePlace ?? node.place,
    `with CONFIG_PM, Zephyr chooses ${node.name} for an idle time of ${residencyUs} µs or more, but an ESP32 does not enter soft-off from idle, so the CPU stays awake`,
    'add status = "disabled", so that Zephyr chooses a shallower state; sys_poweroff() does not need this node',
  );
}

/**
 * The governors of Linux and Zephyr walk the list, and stop at the first state that is too deep for the idle time. So
 * a state needs the longest residency up to it, and is never chosen if a later one is shallower in every respect.
 */
function reachableInOrder(states: readonly IdleState[]): IdleState[] {
  let residencyUs = 0;
  return states.flatMap((state, index) => {
    residencyUs = Math.max(residencyUs, state.residencyUs);
    const isShallower = (later: IdleState): boolean =>
      later.residencyUs < state.residencyUs && later.latencyUs <= state.latencyUs;
    return states.slice(index + 1).some(isShallower) ? [] : { ...state, residencyUs };
  });
}
