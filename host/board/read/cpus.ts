// Decides which nodes under /cpus are CPUs that the board's system would use.

import type { Place, Severity } from "../../common/diagnostic.js";
import type { Node } from "../../devicetree/index.js";
import { boardOs } from "../os.js";
import type { BoardSource } from "./reader.js";

/** A CPU node that the system leaves out, and the reason. */
export interface UnusedCpu {
  readonly node: Node;
  readonly severity: Severity;
  readonly place: Place;
  readonly message: string;
  readonly remedy: string;
}

const ARM32 = /^arm,(cortex-a(5|7|8|9|12|15|17)$|arm\d)|^qcom,(krait|scorpion)|^brcm,brahma-b15|^marvell,(pj4|sheeva)/;
const ARM64 = /^arm,(cortex-(a[3-9]\d|x)|neoverse|armv8)|^qcom,kryo/;

/** Returns the members of `nodes` that do not count as CPUs. */
export function findUnusedCpus(source: BoardSource, nodes: readonly Node[]): UnusedCpu[] {
  if (source.isForFirstRelease) return [];
  const inLinux = unusedInLinux(nodes);
  const inZephyr = nodes.filter(({ enabled }) => !enabled).map((node) => unusedByStatus(node, "Zephyr"));
  // Finding the system means reading the board again without its overlays, which most boards do not need.
  if (inLinux.length === 0 && inZephyr.length === 0) return [];
  return boardOs(source) === "linux" ? inLinux : inZephyr;
}

/** To Linux, a "disabled" CPU is one that waits to be started. Only a failed CPU is left out for its status. */
function unusedInLinux(nodes: readonly Node[]): UnusedCpu[] {
  const failed = nodes.filter((node) => /^fail(-|$)/.test(statusOf(node)));
  const working = nodes.filter((node) => !failed.includes(node));
  return [...failed.map((node) => unusedByStatus(node, "Linux")), ...notStarted(working)];
}

/** The first CPU is taken to be the boot CPU, which runs whatever its node says. */
function notStarted(cpus: readonly Node[]): UnusedCpu[] {
  const secondary = cpus.slice(1);
  const unused = secondary.flatMap((cpu) => addressError(cpu, cpus) ?? enableMethodError(cpu, cpus) ?? []);
  const [first] = unused;
  if (!first || !cpus.some((cpu) => isCore(cpu, ARM32))) return unused;
  // On 32-bit ARM, one bad address makes Linux discard its whole list of CPUs.
  const message = `${first.message}, nor any other secondary CPU`;
  return secondary.map((node) => ({ ...first, node, message }));
}

function addressError(cpu: Node, cpus: readonly Node[]): UnusedCpu | undefined {
  const addressOf = (node: Node): string | undefined => node.property("reg")?.bytes.join();
  const remedy = "give each CPU its own MPIDR value as reg";
  const reg = cpu.property("reg");
  // A board on which no CPU has a reg is a sketch that leaves addresses out.
  if (!reg) return cpus.some(addressOf) ? error(cpu, cpu.place, "has no reg", remedy) : undefined;
  const first = cpus.find((other) => addressOf(other) === addressOf(cpu)) ?? cpu;
  return first === cpu ? undefined : error(cpu, reg.valuePlace, `has the same reg as ${first.name}`, remedy);
}

/** On arm64 each secondary CPU needs its own method. A board that gives none may get them from its boot loader. */
function enableMethodError(cpu: Node, cpus: readonly Node[]): UnusedCpu | undefined {
  if (!isCore(cpu, ARM64) || cpu.property("enable-method")) return undefined;
  const other = cpus.find((node) => node.property("enable-method"));
  return other && error(cpu, cpu.place, "has no enable-method", `give it one, as ${other.name} has`);
}

function error(node: Node, place: Place, cause: string, remedy: string): UnusedCpu {
  return { node, severity: "error", place, message: `${node.name} ${cause}, so Linux does not start it`, remedy };
}

function unusedByStatus(node: Node, system: string): UnusedCpu {
  const status = statusOf(node);
  return {
    node,
    severity: /^(disabled|reserved|fail(-.*)?)$/.test(status) ? "note" : "warning",
    place: node.property("status")?.valuePlace ?? node.place,
    message: `the status of ${node.name} is "${status}", so ${system} does not use that CPU`,
    remedy: 'to use it, write status = "okay";',
  };
}

function statusOf(node: Node): string {
  const status = node.property("status");
  return (status?.looksLikeText && status.strings()[0]) || "";
}

function isCore({ compatible }: Node, pattern: RegExp): boolean {
  return compatible.some((name) => pattern.test(name));
}
