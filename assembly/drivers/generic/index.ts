import { Drivers, Errno, InterruptController, registerSoc, Soc } from "../../driver";
import { checkChip, Variant } from "./chip";
import { GenericClock } from "./clock";
import { FollowingClock } from "./following_clock";
import { GenericHotplugDriver } from "./hotplug";
import { GenericIdleDriver } from "./idle";
import { GenericInterruptController } from "./intc";
import { GenericPStateDriver } from "./pstate_driver";
import { GenericConfig } from "./records";
import { GenericThermalDriver } from "./thermal";

class Generic extends Soc<GenericConfig> {
  /** Null if the timer has a clock of its own. */
  private followingClock: FollowingClock | null = null;

  /** The timer may run on a CPU's clock, so the p-state driver is created here too. */
  earlyInit(config: GenericConfig, drivers: Drivers): Errno {
    const error = checkChip(config);
    if (error) return error;
    const cpufreq = new GenericPStateDriver(config.domainCount);
    drivers.cpufreq = cpufreq;
    if (config.variant === Variant.FixedTimer) {
      drivers.timer = new GenericClock();
    } else {
      this.followingClock = new FollowingClock(cpufreq.sequencers[config.domainOfCpu0]);
      drivers.timer = this.followingClock;
    }
    return Errno.OK;
  }

  probe(config: GenericConfig, drivers: Drivers): Errno {
    drivers.idle = new GenericIdleDriver(config.cpuCount);
    drivers.hotplug = new GenericHotplugDriver(config.cpuCount);
    drivers.thermal = new GenericThermalDriver();
    return Errno.OK;
  }

  createDeviceInterruptController(): InterruptController | null {
    return new GenericInterruptController();
  }

  lateInit(_config: GenericConfig): Errno {
    const clock = this.followingClock;
    if (clock !== null) clock.registerNotifier();
    return Errno.OK;
  }
}

registerSoc<GenericConfig>(new Generic());
