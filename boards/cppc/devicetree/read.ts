import { readIdleStates } from "../../../host/board/read/idle-states.js";
import { oncePerReader, type Reader } from "../../../host/board/read/reader.js";
import { InputError } from "../../../host/common/diagnostic.js";
import type { Node } from "../../../host/devicetree/index.js";
import {
  type Capabilities,
  type Coordination,
  type CppcCpu,
  type CppcDescription,
  type CppcRegister,
  ENTRIES,
  type EntryName,
  hzOf,
  type Subspace,
  slowestPerfOf,
} from "../description.js";
import { readRegister, readSubspace } from "./registers.js";

const CPUS = "downclock,cppc-cpus";
const MAILBOX = "downclock,pcc-subspace";
/** Some machines count perf in kHz. Perf × 1024 must fit in 32 bits. */
const MAX_PERF = 2 ** 22 - 1;

/** Reads /cppc. Undefined if there is none, or if a finding says why it cannot be used. */
export const readCppc = oncePerReader((reader: Reader): CppcDescription | undefined => {
  const node = reader.tree.nodeAt("/cppc");
  return node?.enabled ? reader.findings.attempt(() => describe(reader, node)) : undefined;
});

function describe(reader: Reader, cppc: Node): CppcDescription {
  const children = cppc.children.filter((child) => child.enabled);
  for (const child of children) checkBinding(reader, child);
  const subspaces = children.filter(({ compatible }) => compatible.includes(MAILBOX)).map(readSubspace);

  const groups = new Map<Node, Node>();
  for (const group of children.filter(({ compatible }) => compatible.includes(CPUS))) {
    for (const cpu of reader.targets(group, "cpus")) {
      if (groups.has(cpu)) fail(group, "cpus", `${cpu.name} is described twice`, "list it in one node only");
      groups.set(cpu, group);
    }
  }
  if (reader.cpus.length === 0) fail(cppc, "", "the board has no CPU", "add them under /cpus");
  const cpus = joinDomains(
    reader.cpus.map((cpu, index) => {
      const group =
        groups.get(cpu) ??
        fail(cpu, "", `no node of /cppc has ${cpu.name}`, "add the CPU to the cpus property of a node in /cppc");
      return readCpu(reader, group, index, subspaces);
    }),
  );
  return { cpus, subspaces: subspaces.filter((subspace) => cpus.some((cpu) => cpu.subspace === subspace)) };
}

function fail(node: Node, property: string, message: string, remedy: string): never {
  throw new InputError(message, remedy, { place: node.property(property)?.valuePlace ?? node.place });
}

function checkBinding({ bindings }: Reader, node: Node): void {
  if (!node.compatible.includes(CPUS) && !node.compatible.includes(MAILBOX)) {
    fail(
      node,
      "compatible",
      `${node.path} is neither CPUs nor a mailbox`,
      `set compatible to "${CPUS}" or "${MAILBOX}"`,
    );
  }
  const [finding] = bindings.check(node);
  if (finding) throw new InputError(finding.message, finding.remedy ?? "", finding);
}

function readCpu(reader: Reader, group: Node, index: number, subspaces: readonly Subspace[]): CppcCpu {
  const cell = (name: string): number | undefined => group.property(name)?.cell();
  const registers: Partial<Record<EntryName, CppcRegister>> = {};
  const values: Partial<Record<EntryName, number>> = {};
  for (const name of ENTRIES) {
    const [property, value] = [group.property(`${name}-register`), cell(name)];
    if (property) registers[name] = readRegister(property, subspaces, index * (cell("stride") ?? 0));
    // As in _CPC, a constant of 0 means that an optional entry is absent.
    if (value || (value === 0 && name === "lowest-perf")) values[name] = value;
  }
  const capabilities = readCapabilities(group, values);
  checkRegisters(group, registers, values, capabilities);

  const used = new Set(Object.values(registers).flatMap(({ subspace }) => subspace ?? []));
  if (used.size > 1) fail(group, "", `CPU ${index} has registers in ${used.size} PCC subspaces`, "use only one");
  const platformCap = cell("platform-cap") ?? capabilities.highest;
  if (platformCap < capabilities.lowest) {
    fail(group, "platform-cap", "platform-cap is below lowest-perf", `use ${capabilities.lowest} or more`);
  }
  const clockKey = cell("domain") === undefined ? `CPU ${index}` : `domain ${cell("domain")}`;
  const coordination = (group.property("coordination")?.string() ?? "sw-any") as Coordination;
  return {
    capabilities,
    registers,
    values,
    subspace: [...used][0],
    clockKey,
    domainKey: coordination === "hw-all" ? `CPU ${index}` : clockKey,
    coordination,
    efficiencyClass: cell("efficiency-class") ?? 0,
    platformCap,
    idleEntries: readIdleEntries(reader, reader.cpus[index] as Node, group, registers.idle),
    place: group.place,
  };
}

function readCapabilities(group: Node, values: CppcCpu["values"]): Capabilities {
  const rising = ["lowest-perf", "lowest-nonlinear-perf", "nominal-perf", "highest-perf"] as const;
  for (const [index, name] of rising.entries()) {
    const [value = 0, below = rising[index - 1]] = [values[name]];
    const min = below ? Math.max(values[below] ?? 0, 1) : 0;
    if (value < min || value > MAX_PERF) {
      fail(
        group,
        name,
        `${name} cannot be ${value}`,
        `use ${min}${below && values[below] ? `, the ${below},` : ""} to ${MAX_PERF}`,
      );
    }
  }
  const [lowest = 0, lowestNonlinear = 0, nominal = 0, highest = 0] = rising.map((name) => values[name]);
  const { "lowest-freq": lowestMhz = 0, "nominal-freq": nominalMhz = 0 } = values;
  const capabilities = { highest, nominal, lowestNonlinear, lowest, lowestMhz, nominalMhz };
  if (nominalMhz > 0 && lowestMhz > nominalMhz) {
    fail(group, "lowest-freq", "lowest-freq is above nominal-freq", "give both in MHz");
  }
  if (hzOf(capabilities, highest) > 100e9 || hzOf(capabilities, slowestPerfOf(capabilities)) <= 0) {
    fail(group, "nominal-freq", "no CPU runs at the rates that these capabilities give", "give frequencies in MHz");
  }
  if ((values["reference-perf"] ?? 0) > MAX_PERF) {
    fail(group, "reference-perf", "reference-perf is too large", `use at most ${MAX_PERF}`);
  }
  return capabilities;
}

function checkRegisters(
  group: Node,
  registers: CppcCpu["registers"],
  values: CppcCpu["values"],
  { highest }: Capabilities,
): void {
  const isAlwaysAutonomous = values["auto-select"] === 1 && !registers["auto-select"];
  if (!registers["desired-perf"] && !isAlwaysAutonomous) {
    fail(
      group,
      "",
      `${group.name} has no desired-perf-register`,
      "add the register; it is optional only with auto-select = <1>",
    );
  }
  const perfs = {
    "guaranteed-perf": highest,
    "desired-perf": highest,
    "minimum-perf": highest,
    "maximum-perf": highest,
  };
  const largest: CppcCpu["values"] = {
    ...values,
    ...perfs,
    "perf-limited": 3,
    "auto-act-window": 0x3ff,
    "energy-perf": 0xff,
  };
  for (const name of ENTRIES) {
    const [width = 64, value = 0] = [registers[name]?.width, largest[name]];
    if (value < 2 ** width) continue;
    const remedy = `give it at least ${32 - Math.clz32(value)} bits`;
    fail(group, `${name}-register`, `the ${width} bits of ${name}-register cannot hold ${value}`, remedy);
  }
}

function readIdleEntries(reader: Reader, cpu: Node, group: Node, register: CppcRegister | undefined): number[] {
  const states = readIdleStates(reader, cpu)?.usable ?? [];
  if (register?.subspace || (states.length > 0 && !register)) {
    fail(
      group,
      "idle-register",
      `${cpu.name} has no way to select an idle state`,
      "give it an idle-register in memory",
    );
  }
  const entries: number[] = [];
  for (const { node } of states) {
    const entry = node.property("arm,psci-suspend-param")?.cell() ?? 0;
    if (entry === 0 || entries.includes(entry) || entry >= 2 ** (register?.width ?? 0)) {
      const remedy = "give it an arm,psci-suspend-param that fits idle-register; 0 is plain WFI";
      fail(node, "arm,psci-suspend-param", `the idle state ${node.name} has no entry value of its own`, remedy);
    }
    entries.push(entry);
  }
  return entries;
}

/** CPUs that share a desired-perf register form one domain, whatever they declare. CPUs on one clock must match. */
function joinDomains(cpus: readonly CppcCpu[]): CppcCpu[] {
  const owners = new Map<string, CppcCpu>();
  const leaders = new Map<string, CppcCpu>();
  const signature = ({ capabilities, coordination, registers }: CppcCpu): string =>
    JSON.stringify([capabilities, coordination, Object.keys(registers), registers["desired-perf"]?.subspace?.id]);
  return cpus.map((cpu, index) => {
    const desired = cpu.registers["desired-perf"];
    const registerKey = desired ? `${desired.address}:${desired.offset}` : `CPU ${index}`;
    const owner = owners.get(registerKey) ?? cpu;
    const { clockKey, domainKey } = owner;
    const leader = leaders.get(clockKey) ?? cpu;
    owners.set(registerKey, owner);
    leaders.set(clockKey, leader);
    if (signature(leader) === signature(cpu)) return { ...cpu, clockKey, domainKey };
    const remedy = "give them the same capabilities, coordination and kinds of register, or a domain each";
    throw new InputError(`CPU ${index} differs from the first CPU of its domain`, remedy, { place: cpu.place });
  });
}
