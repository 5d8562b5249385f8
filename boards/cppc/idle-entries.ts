import type { IdleHierarchy, IdleLevel } from "../../host/board/idle-hierarchy.js";
import { InputError } from "../../host/common/diagnostic.js";
import { formatHex } from "../../host/common/units.js";
import type { CppcCpu } from "./description.js";

/** The states that an entry value requests. State numbers start at 1; 0 is plain WFI. */
export interface IdleRequest {
  readonly state: number;
  /** The states of the domains above the CPU, nearest first, up to the last domain that sleeps. */
  readonly domainStates: readonly number[];
}

/**
 * Returns every valid value of a CPU's idle register: the CPU's own states, then each enabled combination with domain
 * states, composed as in _LPI.
 */
export function idleRequestsOf(
  { idleEntries, registers }: CppcCpu,
  cpu: number,
  hierarchy: IdleHierarchy | undefined,
): Map<number, IdleRequest> {
  const requests = new Map<number, IdleRequest>(
    [0, ...idleEntries].map((entry, state) => [entry, { state, domainStates: [] }]),
  );
  const combine = (level: IdleLevel | undefined, depth: number, entry: number, below: IdleRequest): void => {
    const domain = hierarchy?.domains[level?.parent ?? -1];
    for (const [index, state] of domain?.states.slice(0, level?.enabledParentStates[depth]).entries() ?? []) {
      const value = state.isEntryAdded ? entry + state.entry : state.entry;
      const request = { state: below.state, domainStates: [...below.domainStates, index + 1] };
      const existing = requests.get(value);
      // A domain entry that replaces the value is the same for all lower-level states, so it maps to the shallowest of
      // them.
      const isSame =
        existing?.domainStates.length === request.domainStates.length && existing.domainStates.at(-1) === index + 1;
      if ((existing && !isSame) || value >= 2 ** Math.min(32, registers.idle?.width ?? 0)) {
        const problem = existing ? "already stands for another state" : "does not fit its idle register";
        throw new InputError(
          `the entry value of ${state.name} on CPU ${cpu}, ${formatHex(value)}, ${problem}`,
          "give it a downclock,entry-addend or an arm,psci-suspend-param of its own; in ASL, an entry method",
          state.origin,
        );
      }
      if (!existing) requests.set(value, request);
      combine(domain, index, value, request);
    }
  };
  for (const [depth, entry] of idleEntries.entries()) {
    combine(hierarchy?.cpus[cpu], depth, entry, { state: depth + 1, domainStates: [] });
  }
  return requests;
}
