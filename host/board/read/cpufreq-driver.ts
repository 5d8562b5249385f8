// What a CPU's node shows about the cpufreq driver that Linux would use for it.

import type { Node } from "../../devicetree/index.js";
import { suppliesOf } from "./opp.js";
import type { Reader } from "./reader.js";
import type { Table } from "./table.js";

/** The tables whose drivers read the part's fuses and give them to the OPP core. */
const FUSED_TABLE = /^operating-points-v2-(ti|kryo|krait)-cpu$|^allwinner,sun50i-h\d+-operating-points$/;

/** Whether hardware or firmware changes the frequency and the voltage. Such a driver treats each cluster on its own. */
export function isScaledByHardware(cpu: Node): boolean {
  return ["qcom,freq-domain", "performance-domains"].some((name) => cpu.property(name));
}

/**
 * Whether the driver gives the CPU's regulator to the OPP core, which then checks every entry against it. cpufreq-dt
 * does. The drivers that use `arm-supply` or `proc-supply` set the voltage themselves.
 */
export function isSupplyManaged(cpu: Node): boolean {
  const has = (supply: string): boolean => cpu.property(`${supply}-supply`) !== undefined;
  if (deviceSupplyOf(cpu)) return true;
  return !isScaledByHardware(cpu) && (has("cpu") || has("cpu0") || (has("vdd") && has("vbb")));
}

/** Returns the supply that a device's driver gives to the OPP core. The drivers of Mali GPUs and Exynos buses do. */
export function deviceSupplyOf(device: Node): string | undefined {
  const name = device.compatible.includes("samsung,exynos-bus") ? "vdd-supply" : "mali-supply";
  return device.property(name) ? name : undefined;
}

/**
 * Returns the numbers of supplies that an entry may give values for. cpufreq-dt takes one, and a platform's driver may
 * take any of the others that the CPU names. A body-bias supply is always the second, even if the first is not named.
 */
export function possibleSupplyCounts(cpu: Node): number[] {
  const length = Math.max(suppliesOf(cpu).length, cpu.property("vbb-supply") ? 2 : 1);
  return Array.from({ length }, (_, index) => index + 1);
}

/** Whether the tree shows that a driver in Linux matches `opp-supported-hw` against the part's fuses. */
export function readsFuses(cpu: Node, { node }: Table): boolean {
  const cells = cpu.property("nvmem-cell-names");
  if (cells?.looksLikeText && cells.strings().includes("speed_grade")) return true;
  return node.compatible.some((name) => FUSED_TABLE.test(name));
}

/** Whether one part may be in several speed bins. TI's fuses have a bit for each entry; other drivers set a single bit. */
export function hasCombinedBins({ node }: Table): boolean {
  return node.compatible.includes("operating-points-v2-ti-cpu");
}

/** Whether two CPUs have one clock. If the tree does not name both clocks, cores of one type are taken to share one. */
export function isSameCluster(a: Node, b: Node): boolean {
  const [first, second] = [a, b].map((cpu) => cpu.property("clocks")?.bytes.join());
  if (first !== undefined && second !== undefined) return first === second;
  return a.compatible.length > 0 && String(a.compatible) === String(b.compatible);
}

/** Whether `cpu` names no table, although `sibling` is in its cluster and has a table with `opp-shared`. */
export function lacksSharedTable(reader: Reader, sibling: Node, cpu: Node): boolean {
  if (["operating-points-v2", "operating-points"].some((name) => cpu.property(name))) return false;
  const [table] = reader.targets(sibling, "operating-points-v2");
  return table?.property("opp-shared") !== undefined && !isScaledByHardware(sibling) && isSameCluster(sibling, cpu);
}
