import type { Node } from "../../devicetree/index.js";
import type { Findings } from "../findings.js";
import { MEASUREMENTS } from "../read/measured.js";
import type { Reader } from "../read/reader.js";
import type { BinnedDomain } from "../tables.js";

export function checkUnusedCpus({ unusedCpus, findings }: Reader): void {
  for (const { severity, place, message, remedy } of unusedCpus) {
    findings.add(severity, "unused-cpu", place, message, remedy);
  }
}

/** A CPU's own node takes measurements only if the CPU has no table. */
export function checkMeasuredCpus({ findings }: Reader, domains: readonly Pick<BinnedDomain, "cpuNodes">[]): void {
  const properties = domains.flatMap(({ cpuNodes }) =>
    cpuNodes.flatMap((cpu) => MEASUREMENTS.flatMap((name) => cpu.property(name) ?? [])),
  );
  for (const { name, place } of properties) {
    findings.add(
      "error",
      "unknown-property",
      place,
      `${name} is ignored, because this CPU has a table`,
      "move it to each p-state",
    );
  }
}

export function checkCapacity({ cpus, findings }: Reader): void {
  const stated = cpus.find((cpu) => cpu.property("capacity-dmips-mhz"));
  for (const cpu of stated ? cpus : []) {
    if (cpu.property("capacity-dmips-mhz")) continue;
    const message = `${cpu.name} has no capacity-dmips-mhz, so that of ${stated?.name} is ignored too`;
    findings.add("warning", "capacity", cpu.place, message, "give it to every CPU");
  }
}

/** Linux scales each of `domains` independently, so two domains on one clock override each other's frequency. */
export function checkSharing({ cpus, findings }: Reader, domains: readonly BinnedDomain[]): void {
  const domainOf = new Map(domains.flatMap((domain) => domain.cpuNodes.map((cpu) => [cpu, domain])));
  const firstOnClock = new Map<string, Node>();
  for (const cpu of cpus) {
    const domain = domainOf.get(cpu);
    const clock = cpu.property("clocks")?.bytes.join();
    if (domain?.table.kind !== "operating-points-v2" || clock === undefined) continue;
    const first = firstOnClock.get(clock) ?? cpu;
    firstOnClock.set(clock, first);
    const firstDomain = domainOf.get(first);
    // If the hardware holds the frequency table, the CPU's `clocks` are only inputs to that hardware.
    if (firstDomain === domain || cpu.property("qcom,freq-domain") || cpu.property("performance-domains")) continue;
    if (firstDomain?.table === domain.table) {
      const message = `the CPUs of ${domain.table.node.name} have one clock, but it lacks opp-shared`;
      findings.add(
        "warning",
        "shared-clock",
        domain.table.node.place,
        message,
        "add opp-shared; to the table, so that they are scaled together",
      );
    } else {
      const place = cpu.property("operating-points-v2")?.valuePlace ?? cpu.place;
      findings.add(
        "warning",
        "shared-clock",
        place,
        `${cpu.name} has the clock of ${first.name}, but another table`,
        "give both the same table, or correct the clock",
      );
    }
  }

  for (const domain of domains) checkIgnoredPairs(findings, domain);
  const hasTable = (cpu: Node): boolean =>
    domainOf.has(cpu) &&
    (domainOf.get(cpu)?.table.kind !== "operating-points-v2" || !!cpu.property("operating-points-v2"));
  const isRejected = domains.some(({ parts }) => parts[0]?.rejections?.some(({ rule }) => rule === "shared-clock"));
  for (const cpu of isRejected ? [] : cpus.filter((node) => !hasTable(node))) {
    const sibling = cpus.find(
      (other) =>
        hasTable(other) &&
        domainOf.get(other)?.table.node.property("opp-shared") &&
        String(other.compatible) === String(cpu.compatible),
    );
    if (!sibling) continue;
    const message = `${cpu.name} has no table, though ${sibling.name} has one with opp-shared`;
    findings.add(
      "warning",
      "shared-clock",
      cpu.place,
      message,
      "give every CPU of the cluster its operating-points-v2",
    );
  }
}

function checkIgnoredPairs(findings: Findings, { table, cpuNodes }: BinnedDomain): void {
  const used = table.kind === "operating-points" ? table.node.property("operating-points") : undefined;
  for (const cpu of used ? cpuNodes : []) {
    const own = cpu.property("operating-points");
    if (!own || String(own.bytes) === String(used?.bytes)) continue;
    const message = `${cpu.name} has other operating-points than ${table.node.name}, whose table Linux uses for both`;
    findings.add("warning", "shared-clock", own.place, message, "give both CPUs the same points, or remove these");
  }
}
