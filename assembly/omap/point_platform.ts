import { LimitSource } from "../cpu_freq/limits";
import { domainOfCpu } from "../cpu_freq/subsystem";
import { Errno } from "../kernel/errno";
import { logError } from "../kernel/log";
import { DONT_CARE, PointPlatform, PointUnit } from "../pm/operating_points";
import { OmapPm, ScalableClock } from "./omap_pm";

/** @abi */
export enum Parameter {
  MpuKhz = 0,
  DspKhz = 1,
  L3Khz = 2,
  Vdd1Microvolts = 3,
  Vdd2Microvolts = 4,
}

const PARAMETER_NAMES: StaticArray<string> = ["mpu", "dsp", "l3", "vdd1", "vdd2"];

/**
 * An operating point pins the MPU's clock, within the other limits. Its other four values are floors: the hardware runs
 * at exactly those values unless a driver requests more.
 */
export class OmapPointPlatform extends PointPlatform {
  constructor(private readonly pm: OmapPm) {
    super(Parameter.Vdd2Microvolts + 1);
  }

  nameOf(parameter: i32): string {
    return PARAMETER_NAMES[parameter];
  }

  unitOf(parameter: i32): PointUnit {
    return parameter >= Parameter.Vdd1Microvolts ? PointUnit.Microvolts : PointUnit.Kilohertz;
  }

  validate(values: StaticArray<u32>): Errno {
    const mpuKhz = values[Parameter.MpuKhz];
    const pstate = domainOfCpu(0).table.closest(mpuKhz);
    if (mpuKhz !== DONT_CARE && pstate.khz !== mpuKhz) return reject("the MPU has no p-state at %k", mpuKhz);
    const vdd1 = values[Parameter.Vdd1Microvolts];
    let error = mpuKhz !== DONT_CARE ? checkVoltage(vdd1, pstate.khz, pstate.microvolts) : Errno.OK;
    if (!error) error = checkClock(this.pm.dsp.clock, values[Parameter.DspKhz], vdd1);
    return error ? error : checkClock(this.pm.bus.clock, values[Parameter.L3Khz], values[Parameter.Vdd2Microvolts]);
  }

  apply(values: StaticArray<u32>): Errno {
    const mpuKhz = values[Parameter.MpuKhz];
    domainOfCpu(0).setLimits(LimitSource.Platform, mpuKhz, mpuKhz === DONT_CARE ? u32.MAX_VALUE : mpuKhz);
    const dspError = this.pm.dsp.setFloor(values[Parameter.DspKhz], values[Parameter.Vdd1Microvolts]);
    const busError = this.pm.bus.setFloor(values[Parameter.L3Khz], values[Parameter.Vdd2Microvolts]);
    return dspError ? dspError : busError;
  }

  read(parameter: i32): u32 {
    if (parameter === Parameter.MpuKhz) return domainOfCpu(0).current.khz;
    const isOnVdd1 = parameter === Parameter.DspKhz || parameter === Parameter.Vdd1Microvolts;
    const clock = isOnVdd1 ? this.pm.dsp.clock : this.pm.bus.clock;
    return parameter >= Parameter.Vdd1Microvolts ? clock.microvolts : clock.points.at(clock.oppIndex).khz;
  }
}

function checkClock(clock: ScalableClock, khz: u32, microvolts: u32): Errno {
  if (microvolts !== DONT_CARE && !clock.canSupply(microvolts))
    return reject("%v is outside the supply's range", microvolts);
  if (khz === DONT_CARE) return Errno.OK;
  const point = clock.points.at(clock.pointFor(khz));
  if (point.khz !== khz) return reject("there is no point at %k; the nearest is %k", khz, point.khz);
  return checkVoltage(microvolts, khz, point.microvolts);
}

function checkVoltage(microvolts: u32, khz: u32, needed: u32): Errno {
  return microvolts === DONT_CARE || microvolts >= needed ? Errno.OK : reject("%k needs %v", khz, needed);
}

function reject(format: string, first: u32, second: u32 = 0): Errno {
  logError(format, first, second);
  return Errno.EINVAL;
}
