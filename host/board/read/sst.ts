import { InputError } from "../../common/diagnostic.js";
import type { SstDescription } from "../board.js";
import type { Reader } from "./reader.js";

const COMPATIBLE = "downclock,sst-die";

/** Reads /sst, on a board whose SoC has Speed Select. */
export function readSst({ tree, bindings }: Reader): SstDescription | undefined {
  const node = tree.nodeAt("/sst");
  if (!node?.enabled || !tree.root.compatible.includes("downclock,sst")) return undefined;
  if (!node.compatible.includes(COMPATIBLE)) {
    throw new InputError("/sst lacks its compatible", `add compatible = "${COMPATIBLE}";`, { place: node.place });
  }
  const [finding] = bindings.check(node);
  if (finding) throw new InputError(finding.message, finding.remedy ?? "", finding);
  const budget = node.property("power-budget-milliwatt");
  return { budgetMilliwatts: budget?.cell(), origin: { place: budget?.valuePlace ?? node.place } };
}
