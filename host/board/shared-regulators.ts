import type { DomainDescription } from "./board.js";
import type { ChosenDomain } from "./tables.js";

/** Sets `regulatorDomain` on the domains that share a regulator. A table without voltages asks nothing of its regulator. */
export function withSharedRegulators(
  domains: readonly DomainDescription[],
  chosen: readonly ChosenDomain[],
): DomainDescription[] {
  const regulators = domains.map(({ cpus, pstates }) => {
    const hasVoltages = pstates.some(({ microvolts }) => microvolts);
    return hasVoltages ? chosen.find((domain) => domain.cpus[0] === cpus[0])?.regulator?.node : undefined;
  });
  return domains.map((domain, index) => {
    const regulator = regulators[index];
    const first = regulators.indexOf(regulator);
    return regulator && first !== regulators.lastIndexOf(regulator) ? { ...domain, regulatorDomain: first } : domain;
  });
}
