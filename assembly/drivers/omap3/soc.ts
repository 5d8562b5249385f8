import { startCpuFreq } from "../../cpu_freq/subsystem";
import { Errno } from "../../kernel/errno";
import { logWarning } from "../../kernel/log";
import { BoardRecord, OmapRecord } from "../../kernel/records";
import { OmapPm } from "../../omap/omap_pm";
import { OmapPointPlatform, Parameter } from "../../omap/point_platform";
import { describePrcm, devices, startPrcm } from "../../omap/prcm";
import { OperatingPoints } from "../../pm/operating_points";
import { startPowerManagement } from "../../pm/start";
import { startThermal } from "../../pm/thermal";
import { Bandgap } from "./bandgap";
import { readSysClkHz } from "./chip";
import { GPTIMER1_LINE, Omap3Clock } from "./clock";
import { Dpll, IVA2_CM, MPU_CM } from "./dpll";
import { DspClock } from "./dsp";
import { I2cBus } from "./i2c";
import { Omap3IdleDriver } from "./idle";
import { activeLine, endInterrupt } from "./intc";
import { L3Clock } from "./l3";
import { Omap3PStateDriver } from "./pstate_driver";
import { SharedSupply } from "./supplies";
import { Rail, Vdd } from "./voltage";

/** All of an OMAP3's drivers, and the order in which they start. */
export class Omap3 {
  pm: OmapPm | null = null;
  points: OperatingPoints | null = null;
  readonly buses: I2cBus[] = [];
  private readonly clock: Omap3Clock = new Omap3Clock();

  boot(board: BoardRecord): Errno {
    let error = board.omap.length === 1 ? this.clock.start() : Errno.EINVAL;
    if (error) return error;
    const omap = board.omap.at(0);
    const sysClkHz = readSysClkHz();
    const supply = new SharedSupply(board.variant, sysClkHz);
    const dsp = new DspClock(omap.dspPoints, new Dpll(IVA2_CM, board.variant, sysClkHz), supply);
    const l3 = new L3Clock(omap.l3Points, new Vdd(Rail.Vdd2, board.variant, sysClkHz));

    describePrcm(omap);
    startPowerManagement(board, new Omap3IdleDriver(omap));
    const pm = new OmapPm(omap, l3, dsp);
    this.pm = pm;
    for (let index = 0; index < omap.i2c.length; index++) {
      const record = omap.i2c.at(index);
      this.buses.push(new I2cBus(devices[record.module], omap.modules.at(record.module).base, record));
    }

    error = startCpuFreq(board, new Omap3PStateDriver(new Dpll(MPU_CM, board.variant, sysClkHz), supply));
    if (!error) error = dsp.attach();
    // Before anything can enable the DSP, it must be at a rate that is safe at every VDD1 voltage.
    if (!error) error = pm.start();
    if (!error) error = startPrcm(omap);
    if (!error) startThermal(board, new Bandgap(board.variant));
    return error ? error : this.registerPoints(omap, pm);
  }

  handleInterrupt(): void {
    const line = activeLine();
    if (line === GPTIMER1_LINE) this.clock.handleInterrupt();
    else this.dispatch(line);
    endInterrupt();
  }

  private dispatch(line: u32): void {
    for (let index = 0; index < this.buses.length; index++) {
      if (this.buses[index].line !== line) continue;
      this.buses[index].handleInterrupt();
      return;
    }
    logWarning("omap3: interrupt %u has no handler", line);
  }

  /** The board's operating points get the first handles, in order. */
  private registerPoints(omap: OmapRecord, pm: OmapPm): Errno {
    const points = new OperatingPoints(new OmapPointPlatform(pm));
    this.points = points;
    for (let index = 0; index < omap.operatingPoints.length; index++) {
      const record = omap.operatingPoints.at(index);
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
