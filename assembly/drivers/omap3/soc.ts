import { Drivers, Errno, Soc, Tunable } from "../../driver";
import { OmapPm } from "../../omap/omap_pm";
import { OmapPointPlatform, Parameter } from "../../omap/point_platform";
import { describePrcm, devices, startPrcm } from "../../omap/prcm";
import { OmapConfig } from "../../omap/records";
import { operatingPoints } from "../../pm/operating_points";
import { Bandgap } from "./bandgap";
import { readSysClkHz } from "./chip";
import { Omap3Clock } from "./clock";
import { Dpll, IVA2_CM, MPU_CM } from "./dpll";
import { DspClock } from "./dsp";
import { hasErratumI582, I582Workaround } from "./erratum_i582";
import { I2cBus } from "./i2c";
import { enableOffMode, Omap3IdleDriver } from "./idle";
import { Intc } from "./intc";
import { L3Clock } from "./l3";
import { Omap3PStateDriver } from "./pstate_driver";
import { SharedSupply } from "./supplies";
import { Rail, Vdd } from "./voltage";

class Omap3 extends Soc<OmapConfig> {
  private pm: OmapPm | null = null;
  /** True once boot has come to the board's operating points. */
  hasPoints: bool = false;
  readonly buses: I2cBus[] = [];
  private dsp: DspClock | null = null;
  private i582: I582Workaround | null = null;

  earlyInit(_config: OmapConfig, drivers: Drivers): Errno {
    drivers.interrupts = new Intc();
    drivers.timer = new Omap3Clock();
    return Errno.OK;
  }

  probe(config: OmapConfig, drivers: Drivers): Errno {
    const chip = config.chip;
    const sysClkHz = readSysClkHz();
    const supply = new SharedSupply(chip, sysClkHz);
    const dsp = new DspClock(config.dspPoints, new Dpll(IVA2_CM, chip, sysClkHz), supply);
    const l3 = new L3Clock(config.l3Points, new Vdd(Rail.Vdd2, chip, sysClkHz));
    describePrcm(config);
    if (hasErratumI582(chip)) this.i582 = new I582Workaround(config);
    this.dsp = dsp;
    this.pm = new OmapPm(config, l3, dsp);
    for (let index = 0; index < config.i2c.length; index++) {
      const record = config.i2c.at(index);
      this.buses.push(new I2cBus(devices[record.module], config.modules.at(record.module).base, record));
    }

    drivers.cpufreq = new Omap3PStateDriver(new Dpll(MPU_CM, chip, sysClkHz), supply);
    drivers.idle = new Omap3IdleDriver(config, this.i582);
    drivers.pointPlatform = new OmapPointPlatform(this.pm!);
    drivers.thermal = new Bandgap(chip);
    return Errno.OK;
  }

  lateInit(config: OmapConfig): Errno {
    const pm = this.pm!;
    let error = this.dsp!.init();
    // Before anything can enable the DSP, it must be at a rate that is safe at every VDD1 voltage.
    if (!error) error = pm.start();
    if (!error) error = startPrcm(config);
    if (this.i582 !== null) this.i582!.start();
    return error ? error : this.registerPoints(config);
  }

  /** An OMAP3 has only one frequency domain, so the tunable can be a global. */
  createTunables(): Tunable[] {
    return [enableOffMode];
  }

  /** The board's operating points get the first handles, in order. */
  private registerPoints(config: OmapConfig): Errno {
    const points = operatingPoints!;
    this.hasPoints = true;
    for (let index = 0; index < config.operatingPoints.length; index++) {
      const record = config.operatingPoints.at(index);
      points.draft[Parameter.MpuKhz] = record.mpuKhz;
      points.draft[Parameter.DspKhz] = record.dspKhz;
      points.draft[Parameter.L3Khz] = record.l3Khz;
      points.draft[Parameter.Vdd1Microvolts] = record.vdd1Microvolts;
      points.draft[Parameter.Vdd2Microvolts] = record.vdd2Microvolts;
      const handle = points.register();
      if (handle < 0) return handle;
    }
    return Errno.OK;
  }
}

export const omap3 = new Omap3();
