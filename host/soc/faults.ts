import { COMMON_FAULTS, type FaultKinds } from "../workloads/faults.js";
import type { Soc } from "./soc.js";

/** The common kinds of fault, followed by each SoC's own. */
export function faultKindsOf(socs: readonly Pick<Soc, "faults">[]): FaultKinds {
  return Object.assign({}, COMMON_FAULTS, ...socs.map(({ faults }) => faults));
}
