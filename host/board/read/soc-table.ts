import { readDomains } from "./domains.js";
import { Reader } from "./reader.js";
import type { Domain } from "./table.js";

/** The SoCs whose rates Linux's files leave to a driver. All their CPUs share one clock. */
const SOC_FILES = new Map([
  ["brcm,bcm4908", "brcm/bcm4908-pstates.dtsi"],
  ["brcm,bcm4906", "brcm/bcm4908-pstates.dtsi"],
]);

/** Returns the SoC's built-in table, if there is one, for a board that has no table. */
export function readSocTable({ source, cpus }: Reader): Domain[] {
  const [file] = source.tree.root.compatible.flatMap((name) => SOC_FILES.get(name) ?? []);
  if (!file || cpus.length === 0) return [];
  const domains = readDomains(new Reader({ ...source, tree: source.readOwn(file) }));
  return domains.map(({ table }) => ({ table, cpus: [...cpus.keys()], cpuNodes: cpus }));
}
