import type { Place } from "../../common/diagnostic.js";
import { withOrigin } from "../../common/diagnostic.js";
import { formatTime, parseTime } from "../../common/units.js";
import { appliesTo } from "../clusters.js";
import { isOppTable } from "../linux/load-table.js";
import type { CpuFreq } from "../read/cpu-freq.js";
import { partRampUs, transitionLatencyUs } from "../read/latency.js";
import type { Reader } from "../read/reader.js";
import type { Domain } from "../read/table.js";
import type { BinnedDomain } from "../tables.js";
import { USUAL_INTERVAL_US, ZEPHYR_INTERVAL_US } from "../thresholds.js";

interface Interval {
  readonly us: number;
  readonly place: Place | undefined;
}

export function checkInterval(reader: Reader, domain: BinnedDomain, cpuFreq: CpuFreq | undefined): void {
  const latencyUs = transitionLatencyUs(reader, domain);
  if (latencyUs === 0) reader.findings.skip(["interval-latency"], "the board gives no transition latency");
  for (const { us, place } of intervalsOf(reader, domain, cpuFreq)) {
    if (us >= latencyUs) continue;
    reader.findings.add(
      "warning",
      "interval-latency",
      place ?? latencyPlace(reader, domain),
      `a transition takes up to ${formatTime(latencyUs * 1000)}, longer than the ${place ? "" : "usual "}interval of ${formatTime(us * 1000)}`,
      "the policy would run again before the transition ends: check the latency's unit, or lengthen the interval",
    );
  }
}

/** Returns the board's interval, and each interval that is set for a specific policy. */
function intervalsOf({ tree, findings }: Reader, domain: Domain, cpuFreq: CpuFreq | undefined): Interval[] {
  const usual = domain.table.kind === "performance-states" ? ZEPHYR_INTERVAL_US : USUAL_INTERVAL_US;
  const place = tree.nodeAt("/cpu-freq")?.property("interval-us")?.valuePlace;
  const settings = (cpuFreq?.settings ?? []).filter((setting) => appliesTo(setting, domain));
  const policyIntervals = settings.flatMap(({ tunable, value, valueOrigin }) => {
    const read = (): number =>
      typeof value === "number" ? value : withOrigin(valueOrigin, () => parseTime(value)) / 1000;
    const us = tunable.name === "interval" ? findings.attempt(read, "cpu-freq") : undefined;
    return us === undefined ? [] : [{ us, place: valueOrigin.place }];
  });
  return [{ us: cpuFreq?.intervalUs ?? usual, place }, ...policyIntervals];
}

/** Returns the place of the figure that adds most to the latency. */
function latencyPlace(reader: Reader, domain: BinnedDomain): Place {
  const { table, cpuNodes, regulator, parts } = domain;
  const latencyUs = transitionLatencyUs(reader, domain);
  if (regulator && isOppTable(table) && parts.some((part) => 2 * partRampUs(domain, part) > latencyUs)) {
    return regulator.node.property("regulator-ramp-delay")?.valuePlace ?? regulator.node.place;
  }
  const name = table.kind === "performance-states" ? "transition-latency-us" : "clock-latency-ns";
  const [slowest] = [table.node, ...table.entries.map(({ node }) => node)].sort(
    (a, b) => (reader.cell(b, name) ?? 0) - (reader.cell(a, name) ?? 0),
  );
  const ofCpu = cpuNodes.flatMap((cpu) => cpu.property("clock-latency") ?? [])[0];
  const isCpuSlower = isOppTable(table) && (reader.firstCell(cpuNodes, "clock-latency") ?? 0) > table.latencyNs;
  const property = isCpuSlower ? ofCpu : (slowest?.property(name) ?? ofCpu);
  return property?.valuePlace ?? table.node.place;
}
