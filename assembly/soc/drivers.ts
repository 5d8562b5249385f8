import { PStateDriver } from "../cpu_freq/driver";
import { SystemClock } from "../kernel/clock";
import { InterruptController } from "../kernel/interrupts";
import { IdleDriver } from "../pm/cpuidle";
import { HotplugDriver } from "../pm/hotplug";
import { PointPlatform } from "../pm/operating_points";
import { PointParameter } from "../pm/point_parameters";
import { ThermalDriver } from "../pm/thermal";

/** The drivers that a SoC gives to the subsystems. `timer` and `cpufreq` are required. */
export class Drivers {
  /** Null if the SoC has no interrupt controller. */
  interrupts: InterruptController | null = null;
  timer: SystemClock | null = null;
  cpufreq: PStateDriver | null = null;
  /** Null if plain WFI is the only idle state. */
  idle: IdleDriver | null = null;
  /** Null if the SoC cannot power a core down. */
  hotplug: HotplugDriver | null = null;
  /** Null if the SoC has no sensor. A board with thermal trips then fails to boot. */
  thermal: ThermalDriver | null = null;
  /** What an operating point can set on this SoC, besides the CPUs' frequencies and the number of cores. */
  pointParameters: PointParameter[] | null = null;
  /** Replaces all the parameters, on a SoC where they depend on each other. @internal */
  pointPlatform: PointPlatform | null = null;
  /** The default of the tunable cpuoff.enable, which runs the hotplug governor. */
  isCpuoffEnabled: bool = false;
}
