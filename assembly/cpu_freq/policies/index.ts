import { addPolicy } from "../catalog";
import { OnDemand } from "./on_demand";
import { Performance } from "./performance";
import { Powersave } from "./powersave";
import { Userspace } from "./userspace";

/** The first is the default. */
export function addBuiltInPolicies(): void {
  addPolicy<OnDemand>("on-demand");
  addPolicy<Performance>("performance");
  addPolicy<Powersave>("powersave");
  addPolicy<Userspace>("userspace");
}
