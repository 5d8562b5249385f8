import { addPolicy } from "../catalog";
import { Conservative } from "./conservative";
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

/** The first is the default. */
export function addBuiltInPolicies(): void {
  addPolicy<OnDemand>("on-demand");
  addPolicy<Performance>("performance");
  addPolicy<Powersave>("powersave");
  addPolicy<Userspace>("userspace");
  addPolicy<Pressure>("pressure");
  addPolicy<TimingNoise>("timing-noise");
  addPolicy<LinuxOndemand>("linux-ondemand");
  addPolicy<Conservative>("conservative");
  addPolicy<Schedutil>("schedutil");
  addPolicy<LoadTarget>("load-target");
  addPolicy<Vlp>("vlp");
}
