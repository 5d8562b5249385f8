import { Drivers, Errno, HotplugDriver, InterruptController, Soc, Tunable } from "../../driver";
import { GenericClock } from "../generic/clock";
import { GenericHotplugDriver } from "../generic/hotplug";
import { GenericInterruptController } from "../generic/intc";
import { GenericThermalDriver } from "../generic/thermal";
import { CppcIdleDriver } from "./idle";
import { cppcCpus, probeCppc } from "./probe";
import { CppcPStateDriver } from "./pstate_driver";
import { CppcConfig } from "./records";
import { createCppcTunables } from "./tunables";

/** CPPC does not cover timers, sensors or core power, so a CPPC machine uses those of the generic SoC. */
export class CppcSoc extends Soc<CppcConfig> {
  earlyInit(_config: CppcConfig, drivers: Drivers): Errno {
    drivers.timer = new GenericClock();
    return Errno.OK;
  }

  probe(config: CppcConfig, drivers: Drivers): Errno {
    const error = probeCppc(config);
    if (error) return error;
    drivers.cpufreq = new CppcPStateDriver(cppcCpus);
    drivers.idle = new CppcIdleDriver(cppcCpus);
    drivers.hotplug = this.createHotplugDriver(config);
    drivers.thermal = new GenericThermalDriver();
    return Errno.OK;
  }

  createDeviceInterruptController(): InterruptController | null {
    return new GenericInterruptController();
  }

  createTunables(): Tunable[] {
    return createCppcTunables();
  }

  protected createHotplugDriver(config: CppcConfig): HotplugDriver {
    return new GenericHotplugDriver(config.cpus.length);
  }
}
