// Decides which of the CPUs' idle states Linux's devicetree idle drivers register.

import type { Node } from "../../devicetree/index.js";
import { DOMAIN_STATES, type IdleList, type IdleState, parseLinuxState } from "./idle-list.js";
import { powerDomainOf, psciDomainIndex } from "./idle-power-domain.js";
import { arePsciDomainsValid, canSuspend, hasSuspendParam, ONLY_WFI } from "./idle-psci.js";
import type { Reader } from "./reader.js";

/** A cpuidle driver has ten states, and the first is WFI. */
const MAX_STATES = 9;

interface Driver {
  /** The `compatible` that each listed state needs. */
  readonly compatible: string;
  /** True if the driver gives up for all CPUs when one CPU has no valid state. */
  readonly needsEveryCpu: boolean;
}

const PSCI: Driver = { compatible: "arm,idle-state", needsEveryCpu: true };
/** The generic ARM driver, which needs a platform's own code for the CPU's enable-method. */
const ARM: Driver = { compatible: "arm,idle-state", needsEveryCpu: true };
const BIG_LITTLE: Driver = { compatible: "arm,idle-state", needsEveryCpu: false };
const QCOM_SPM: Driver = { compatible: "qcom,idle-state-spc", needsEveryCpu: false };

const ARM_ENABLE_METHODS = ["ti,am3352", "ti,am4372"];
const BIG_LITTLE_MACHINES = ["arm,vexpress,v2p-ca15_a7", "google,peach"];
/** The trees of these SoCs leave out the enable-method, and U-Boot adds it. */
const BOOT_LOADER_ADDS_PSCI = /^fsl,(ls[12]|imx7)/;

export type CpuLists = ReadonlyMap<Node, IdleList | undefined>;

/** Returns the states that Linux registers for each CPU, and adds a finding for each one that it drops. */
export function registerLinuxStates(reader: Reader, lists: CpuLists): Map<Node, readonly IdleState[]> {
  const registered = new Map<Node, readonly IdleState[]>();
  for (const cpu of reader.cpus) checkDomainOrder(reader, cpu, lists.get(cpu));
  const [first] = [...lists].filter(([, list]) => list?.nodes.length).map(([cpu]) => cpu);
  if (!first) return registered;
  const driver = driverOf(reader, first);
  if (!driver) {
    reportNoDriver(reader, first, "Linux has no idle driver for it");
    return registered;
  }

  let isRejected = driver === PSCI && !canSuspend(reader);
  for (const [cpu, list] of lists) {
    const states = registerCpu(reader, driver, cpu, list, first);
    if (states) registered.set(cpu, states);
    else if (driver !== QCOM_SPM) isRejected = true;
  }
  if (driver === BIG_LITTLE && !areClustersUniform(reader, lists)) isRejected = true;
  return isRejected ? new Map() : registered;
}

/** Of Linux's idle drivers for ARM, only the PSCI driver puts a CPU's power domains to sleep. */
export function usesPsciDriver(reader: Reader, cpu: Node): boolean {
  return driverOf(reader, cpu) === PSCI;
}

function driverOf(reader: Reader, cpu: Node): Driver | undefined {
  const method = enableMethodOf(reader, cpu);
  if (method === "psci") return PSCI;
  if (method !== undefined && ARM_ENABLE_METHODS.includes(method)) return ARM;
  // Only 32-bit kernels have this driver, and they do not start CPUs through a spin table.
  if (cpu.property("qcom,saw") && method !== "spin-table") return QCOM_SPM;
  if (reader.tree.root.compatible.some((name) => BIG_LITTLE_MACHINES.includes(name))) return BIG_LITTLE;
  const isLeftToBootLoader =
    reader.tree.root.compatible.some((name) => BOOT_LOADER_ADDS_PSCI.test(name)) &&
    !reader.cpus.some((other) => enableMethodOf(reader, other));
  if (!isLeftToBootLoader) return undefined;
  reader.findings.add(
    "note",
    "idle-driver",
    (reader.cpus[0] ?? cpu).place,
    "no CPU has an enable-method, so the boot loader is assumed to add PSCI to the tree",
    `if it does not, ${ONLY_WFI} in Linux`,
  );
  return PSCI;
}

/** Returns the CPU's own enable-method. Only the generic ARM driver also finds one on /cpus. */
function enableMethodOf(reader: Reader, cpu: Node): string | undefined {
  const first = (node: Node | undefined): string | undefined => {
    const property = node?.property("enable-method");
    return property?.looksLikeText ? property.strings()[0] : undefined;
  };
  const shared = first(reader.tree.nodeAt("/cpus"));
  return first(cpu) ?? (shared === "psci" ? undefined : shared);
}

function reportNoDriver(reader: Reader, cpu: Node, consequence: string): void {
  const method = enableMethodOf(reader, cpu);
  const cause = method === undefined ? "has no enable-method" : `has the enable-method "${method}"`;
  reader.findings.add(
    "error",
    "idle-driver",
    cpu.property("enable-method")?.valuePlace ?? cpu.place,
    `${cpu.name} ${cause}, so ${consequence} and ${ONLY_WFI}`,
    'if the firmware has PSCI, or the boot loader adds it, write enable-method = "psci"; on each CPU',
  );
}

/** Returns undefined if the driver rejects the CPU. `example` is a CPU that has idle states. */
function registerCpu(
  reader: Reader,
  driver: Driver,
  cpu: Node,
  list: IdleList | undefined,
  example: Node,
): readonly IdleState[] | undefined {
  const { findings } = reader;
  if (driverOf(reader, cpu) !== driver && (driver.needsEveryCpu || list?.nodes.length)) {
    if (driver.needsEveryCpu) reportNoDriver(reader, cpu, `Linux cannot give it the idle driver of ${example.name}`);
    else findings.add("error", "idle-driver", cpu.place, `${cpu.name} has no qcom,saw, so it has only WFI`, "add it");
    return undefined;
  }
  if (!list?.nodes.length) {
    if (!driver.needsEveryCpu) return [];
    const message = `${cpu.name} has no enabled idle state, so Linux drops those of ${example.name} too: ${ONLY_WFI}`;
    findings.add("error", "idle-rejected", list?.property.valuePlace ?? cpu.place, message, "give every CPU a state");
    return undefined;
  }
  if (driver === QCOM_SPM && !hasEnabledSaw(reader, cpu)) return undefined;

  // Linux compares the compatible before it reads the status, so a disabled state needs the right one too.
  const strangers = list.listed.filter(({ compatible }) => !compatible.includes(driver.compatible));
  for (const state of strangers) {
    const effect = driver === QCOM_SPM ? "a CPU that lists it has only WFI" : ONLY_WFI;
    findings.add(
      "error",
      "idle-rejected",
      state.property("compatible")?.valuePlace ?? state.place,
      `the idle state ${state.name} is not compatible with "${driver.compatible}", so Linux rejects it and ${effect}`,
      `write compatible = "${driver.compatible}";`,
    );
  }
  for (const { name, place } of list.nodes.slice(MAX_STATES)) {
    const message = `Linux skips the idle state ${name}, as a CPU has at most ${MAX_STATES} besides WFI`;
    findings.add("error", "idle-skipped", place, message, "remove a state from the list");
  }
  const states = list.states.slice(0, MAX_STATES);
  const isComplete = list.nodes.slice(0, MAX_STATES).every((node, index) => states[index]?.node === node);
  const entered = driver === PSCI ? enterThroughPsci(reader, cpu, list, states) : states;
  return strangers.length === 0 && isComplete ? entered : undefined;
}

/** The SPM driver needs the device that qcom,saw refers to. Adds a finding if that device is disabled. */
function hasEnabledSaw(reader: Reader, cpu: Node): boolean {
  const [saw] = reader.targets(cpu, "qcom,saw");
  if (saw?.enabled) return true;
  const message = `the qcom,saw of ${cpu.name} is not an enabled node, so that CPU has only WFI in Linux`;
  reader.findings.add("error", "idle-driver", (saw ?? cpu).place, message, 'give that node status = "okay";');
  return false;
}

/** Returns the states as the hardware enters them, or undefined if the PSCI driver rejects the CPU. */
function enterThroughPsci(
  reader: Reader,
  cpu: Node,
  { listed, property }: IdleList,
  states: readonly IdleState[],
): IdleState[] | undefined {
  // The driver takes its parameters from the start of the list, and does not pass over disabled states.
  const sources = listed.slice(0, states.length);
  const hasParams = sources.map((node) => hasSuspendParam(reader, node));
  const canAttach = psciDomainIndex(cpu) < 0 || arePsciDomainsValid(reader);
  if (hasParams.includes(false) || !canAttach) return undefined;
  const disabled = sources.find(({ enabled }) => !enabled);
  if (!disabled) return [...states];
  reader.findings.add(
    "error",
    "idle-skipped",
    property.valuePlace,
    `the disabled ${disabled.name} comes before an enabled state, so Linux enters each later state with the PSCI parameter of an earlier one`,
    `remove ${disabled.name} from ${property.name}`,
  );
  return states.map((state, index) => {
    const actual = parseLinuxState(reader, sources[index] as Node) ?? state;
    // The governor still chooses by the figures of the enabled state.
    return { ...actual, node: state.node, latencyUs: state.latencyUs, residencyUs: state.residencyUs };
  });
}

/** The big.LITTLE driver has one set of states for each type of core. */
function areClustersUniform(reader: Reader, lists: CpuLists): boolean {
  const paths = (cpu: Node): string => String(lists.get(cpu)?.listed.map(({ path }) => path));
  for (const cpu of reader.cpus) {
    const first = reader.cpus.find((other) => String(other.compatible) === String(cpu.compatible)) as Node;
    if (!lists.get(first)?.nodes.length || paths(cpu).startsWith(paths(first))) continue;
    const message = `${cpu.name} lists other idle states than ${first.name}, so Linux rejects them and ${ONLY_WFI}`;
    reader.findings.add("error", "idle-rejected", cpu.place, message, "give cores of one type the same list");
    return false;
  }
  return true;
}

/** Linux looks for a CPU's states in its first power domain only. */
function checkDomainOrder(reader: Reader, cpu: Node, list: IdleList | undefined): void {
  const own = powerDomainOf(reader, cpu);
  if (psciDomainIndex(cpu) < 1 || !own?.property(DOMAIN_STATES) || list) return;
  reader.findings.add(
    "error",
    "idle-skipped",
    cpu.property("power-domains")?.valuePlace ?? cpu.place,
    `${own.name} is not the first power domain of ${cpu.name}, so Linux does not find its idle states`,
    "put it first in power-domains and in power-domain-names",
  );
}
