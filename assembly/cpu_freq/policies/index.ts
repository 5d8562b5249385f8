import { addPolicy } from "../catalog";
import { Conservative } from "./conservative";
import { JustInTime } from "./just_in_time";
import { LinuxOndemand } from "./linux_ondemand";
import { LoadTarget } from "./load_target";
import { OnDemand } from "./on_demand";
import { Performance } from "./performance";
import { Powersave } from "./powersave";
import { Pressure } from "./pressure";
import { Schedutil } from "./schedutil";
import { TimingNoise } from "./timing_noise";
import { Userspace } from "./userspace";
import { Vlp } from "./vlp";

/**
 * The first policy is the default. `downclock build` finds a policy by its name, so the file and the class must follow
 * the name: load-target is the class LoadTarget in load_target.ts.
 */
export function addBuiltInPolicies(): void {
  addPolicy<OnDemand>("on-demand", "zephyr");
  addPolicy<Performance>("performance", "linux");
  addPolicy<Powersave>("powersave", "linux");
  addPolicy<Userspace>("userspace", "linux");
  addPolicy<Pressure>("pressure", "zephyr");
  addPolicy<TimingNoise>("timing-noise", "zephyr");
  addPolicy<LinuxOndemand>("linux-ondemand", "linux");
  addPolicy<Conservative>("conservative", "linux");
  addPolicy<Schedutil>("schedutil", "linux");
  addPolicy<LoadTarget>("load-target");
  addPolicy<Vlp>("vlp");
  addPolicy<JustInTime>("just-in-time");
}
