import { continuousFault, type FaultKinds } from "../../host/soc/index.js";

export const CPPC_FAULTS: FaultKinds = {
  "feedback-stop": continuousFault("CPPC's feedback counters stop."),
};
