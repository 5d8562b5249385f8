import { COMMON_FAULTS, type FaultKinds, parseFault } from "../workloads/faults.js";
import type { Workload } from "../workloads/workload.js";
import type { Soc } from "./soc.js";

/** The common kinds of fault, followed by each SoC's own. */
export function faultKindsOf(socs: readonly Pick<Soc, "faults">[]): FaultKinds {
  return Object.assign({}, COMMON_FAULTS, ...socs.map(({ faults }) => faults));
}

/** Rejects a workload's faults that no SoC would accept. For commands that read a workload before a board boots. */
export function checkFaults({ faults = [] }: Workload, socs: readonly Soc[]): void {
  const kinds = faultKindsOf(socs);
  for (const fault of faults) parseFault(fault, kinds);
}
