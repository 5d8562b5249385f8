import { Drivers, Errno, registerSoc, Soc } from "../../driver";
import { checkChip } from "./chip";
import { Bcm4908Clock } from "./clock";
import { Bcm4908HotplugDriver } from "./hotplug";
import { Pll } from "./pll";
import { Bcm4908PStateDriver } from "./pstate_driver";
import { Bcm4908Config } from "./records";
import { Bcm4908ThermalDriver } from "./thermal";

class Bcm4908 extends Soc<Bcm4908Config> {
  earlyInit(config: Bcm4908Config, drivers: Drivers): Errno {
    drivers.timer = new Bcm4908Clock();
    return checkChip(config.chipId);
  }

  probe(config: Bcm4908Config, drivers: Drivers): Errno {
    const pll = new Pll();
    const error = pll.probe();
    if (error) return error;
    drivers.cpufreq = new Bcm4908PStateDriver(pll);
    drivers.hotplug = new Bcm4908HotplugDriver(config.cpuCount);
    drivers.thermal = new Bcm4908ThermalDriver();
    drivers.isCpuoffEnabled = true;
    return Errno.OK;
  }
}

registerSoc<Bcm4908Config>(new Bcm4908());
