import { readDomains } from "./domains.js";
import { Reader } from "./reader.js";
import type { Domain } from "./table.js";

/** Returns the SoC's built-in table, if there is one, for a board that has no table. All CPUs then share one clock. */
export function readSocTable({ source, cpus }: Reader): Domain[] {
  const file = source.soc.defaultTable;
  if (!file || cpus.length === 0) return [];
  const domains = readDomains(new Reader({ ...source, tree: source.readOwn(file) }));
  return domains.map(({ table }) => ({ table, cpus: [...cpus.keys()], cpuNodes: cpus }));
}
