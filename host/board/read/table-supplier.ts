// Recognizes a Linux board whose CPUs have p-states although its devicetree has no table.

import type { Place } from "../../common/diagnostic.js";
import type { Node } from "../../devicetree/index.js";
import { boardOs } from "../os.js";
import type { Reader } from "./reader.js";

export interface TableSupplier {
  /** Completes the sentence "the board has no p-state table: …". */
  readonly reason: string;
  readonly place: Place;
}

/** Marks a tree that was translated from ASL whose CPUs have `_PSS`. */
export const ACPI_PSS = "downclock,acpi-pss";

/** The `reg` of SCMI's performance protocol. */
const SCMI_PERFORMANCE = 0x13;

/** The nodes for which a cpufreq driver builds the table itself, from a clock's dividers or from its own data. */
const DRIVER_TABLES = [
  /^qcom,msm-cpufreq$/,
  /^fsl,(ls|lx)\w+-clockgen$/,
  /^marvell,(armada-3700-nb-pm|ap80[67]-cpu-clock|armada-xp-cpu-clock|kirkwood-core-clock)$/,
  /^nvidia,tegra(\d+-ccplex(-cluster)?|124-dfll|210-dfll)$/,
  /^brcm,avs-cpu-data-mem$/,
  /^samsung,(s5pv210|s3c6410)-clock$/,
  /^st,cpufreq-spear$/,
  /^arm,vexpress-spc(,|$)/,
  /^calxeda,(highbank|ecx-2000)$/,
  /^marvell,pxa(25|27|3)\w*$/,
];

const DRIVER_TABLE = new RegExp(DRIVER_TABLES.map(({ source }) => source).join("|"));

/** Returns what supplies the board's table at run time, or undefined if the CPUs have a fixed clock. */
export function findTableSupplier(reader: Reader): TableSupplier | undefined {
  const { tree, cpus } = reader;
  const [domain] = cpus.flatMap((cpu) => cpu.property("qcom,freq-domain") ?? cpu.property("performance-domains") ?? []);
  if (domain) return { reason: "its firmware programs the table in hardware at boot", place: domain.place };

  // Zephyr takes no table from firmware. A small tree may have no sign of either system, so only Zephyr's own count.
  const isLinux = boardOs(reader.source) === "linux";
  const nodes = [...tree.nodes()].filter((node) => node.enabled);
  if (!isLinux && nodes.some(namesZephyr)) return undefined;
  const find = (pattern: RegExp): Node[] => compatibleWith(pattern, nodes);

  const pss = nodes.find(({ compatible }) => compatible.includes(ACPI_PSS));
  if (pss) return { reason: "its CPUs have _PSS, which Downclock does not read", place: pss.place };

  const firmware: Record<string, Node | undefined> = {
    SCMI: find(/^(arm|linaro|qcom),scmi(-(smc|smc-param|virtio|optee))?$/).find((node) => hasPerformance(reader, node)),
    SCPI: find(/,scpi(-|$)|-scpi$/)[0],
    "Raspberry Pi": find(/^raspberrypi,(.*firmware|(\d-|.*-)?(model|compute-module)|[45]00$)/)[0],
  };
  for (const [name, node] of Object.entries(firmware)) {
    if (node) return { reason: `its ${name} firmware supplies it at run time`, place: node.place };
  }
  const [node] = find(DRIVER_TABLE);
  return node && { reason: "its cpufreq driver builds the table at run time", place: node.place };
}

function compatibleWith(pattern: RegExp, nodes: readonly Node[]): Node[] {
  const matches = (name: string): boolean => pattern.test(name);
  return nodes.filter(({ compatible }) => compatible.some(matches));
}

function namesZephyr({ compatible, name, properties }: Node): boolean {
  const isZephyrName = (text: string): boolean => text.startsWith("zephyr,");
  return compatible.some(isZephyrName) || (name === "chosen" && properties.some(({ name }) => isZephyrName(name)));
}

/** Many boards use SCMI only for clocks and resets. A node that lists no protocols may have any of them. */
function hasPerformance(reader: Reader, { children }: Node): boolean {
  const protocols = children.filter((child) => child.property("reg"));
  const isPerformance = (node: Node): boolean => node.enabled && reader.cells(node, "reg")?.[0] === SCMI_PERFORMANCE;
  return protocols.length === 0 || protocols.some(isPerformance);
}
