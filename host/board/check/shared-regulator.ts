import { formatCpus } from "../../common/text.js";
import { formatHz, formatVolts } from "../../common/units.js";
import { bestPoints } from "../bins/parts.js";
import type { Reader } from "../read/reader.js";
import type { BinnedDomain } from "../tables.js";

/**
 * Each domain asks its regulator for the voltage range of its current entry, and Linux fails a request that lies outside
 * another domain's range. Drivers that use other names for the supply set their own ranges.
 */
export function checkSharedRegulators({ findings }: Reader, domains: readonly BinnedDomain[]): void {
  const supplied = domains.filter(
    ({ table, cpuNodes }) => table.kind === "operating-points-v2" && cpuNodes.some((cpu) => cpu.property("cpu-supply")),
  );
  for (const domain of supplied) {
    const { regulator, table } = domain;
    // CPUs with one table and no opp-shared are left to the rule shared-clock.
    const others = supplied.filter((other) => other.table !== table && other.regulator?.node === regulator?.node);
    const slowest = bestPoints(domain.parts).at(-1);
    const limit = slowest?.voltage;
    if (!regulator || !slowest || !limit?.max) continue;
    for (const other of others) {
      const blocked = bestPoints(other.parts).findLast(({ voltage }) => (voltage?.min ?? 0) > limit.max);
      if (!blocked) continue;
      findings.add(
        "warning",
        "shared-regulator",
        limit.place,
        `${slowest.name} allows at most ${formatVolts(limit.max)} on ${regulator.name}, so meanwhile Linux cannot raise ${formatCpus(other.cpus)}, on the same regulator, to ${formatHz(blocked.hz ?? 0)}`,
        "write each voltage as <target min max>, with a max that covers the other table, if these CPUs tolerate it",
      );
    }
  }
}
