import type { Reader } from "../../host/board/read/reader.js";
import { InputError, type Origin } from "../../host/common/diagnostic.js";

const COMPATIBLE = "downclock,sst-die";

export const SST_PATH = "/sst";

/** The options of a part with Speed Select. */
export interface SstDescription {
  /** Undefined if the budget is the part's TDP. */
  readonly budgetMilliwatts: number | undefined;
  readonly origin: Origin;
}

/** Reads /sst. A board without that node gets the defaults. */
export function readSst({ tree, bindings }: Reader): SstDescription {
  const node = tree.nodeAt(SST_PATH);
  if (!node?.enabled) return { budgetMilliwatts: undefined, origin: {} };
  if (!node.compatible.includes(COMPATIBLE)) {
    throw new InputError("/sst lacks its compatible", `add compatible = "${COMPATIBLE}";`, { place: node.place });
  }
  const [finding] = bindings.check(node);
  if (finding) throw new InputError(finding.message, finding.remedy ?? "", finding);
  const budget = node.property("power-budget-milliwatt");
  return { budgetMilliwatts: budget?.cell(), origin: { place: budget?.valuePlace ?? node.place } };
}
