// The operating point parameters that every SoC has, and the interface through which a SoC adds its own.

import { Domain } from "../cpu_freq/domain";
import { LimitSource } from "../cpu_freq/limits";
import { cpus, domains } from "../cpu_freq/subsystem";
import { Errno } from "../kernel/errno";
import { logError } from "../kernel/log";
import { cores, OfflineReason } from "./hotplug";
import { DONT_CARE, PointPlatform, PointUnit } from "./operating_points";

/** One thing that an operating point can set, such as a bus's clock. */
export abstract class PointParameter {
  constructor(
    readonly name: string,
    readonly unit: PointUnit,
  ) {}

  /** Called when a point is registered, but not for DONT_CARE. Logs why and returns EINVAL if it rejects the value. */
  abstract validate(value: u32): Errno;

  /** Called in a thread whenever the active point changes. DONT_CARE releases the parameter. */
  abstract apply(value: u32): Errno;

  /** Returns the current value. It must not access a register, because tools call it while time stands still. */
  abstract read(): u32;
}

/** Pins one frequency domain to a p-state, within the other limits. */
class FrequencyParameter extends PointParameter {
  constructor(
    name: string,
    private readonly domain: Domain,
  ) {
    super(name, PointUnit.Kilohertz);
  }

  validate(khz: u32): Errno {
    const nearestKhz = this.domain.table.closest(khz).khz;
    if (nearestKhz === khz) return Errno.OK;
    logError("there is no p-state at %k; the nearest is %k", khz, nearestKhz);
    return Errno.EINVAL;
  }

  apply(khz: u32): Errno {
    this.domain.setLimits(LimitSource.Platform, khz, khz === DONT_CARE ? u32.MAX_VALUE : khz);
    return Errno.OK;
  }

  read(): u32 {
    return this.domain.current.khz;
  }
}

/** Keeps every CPU offline except the first few. */
class CoresParameter extends PointParameter {
  constructor() {
    super("cores", PointUnit.None);
  }

  validate(count: u32): Errno {
    if (count <= u32(cores.length)) return Errno.OK;
    logError("cores is %u, but the board has %u", count, cores.length);
    return Errno.EINVAL;
  }

  apply(count: u32): Errno {
    for (let cpu = 1; cpu < cores.length; cpu++) {
      cores[cpu].setOfflineReason(OfflineReason.OperatingPoint, count !== DONT_CARE && u32(cpu) >= count);
    }
    return Errno.OK;
  }

  read(): u32 {
    let onlineCount: u32 = 0;
    for (let cpu = 0; cpu < cores.length; cpu++) onlineCount += u32(cores[cpu].isOnline);
    return onlineCount;
  }
}

/** A platform whose parameters do not depend on each other. */
class ParameterPlatform extends PointPlatform {
  constructor(private readonly all: PointParameter[]) {
    super(all.length);
  }

  nameOf(parameter: i32): string {
    return this.all[parameter].name;
  }

  unitOf(parameter: i32): PointUnit {
    return this.all[parameter].unit;
  }

  validate(values: StaticArray<u32>): Errno {
    let error = Errno.OK;
    for (let index = 0; index < this.all.length && !error; index++) {
      if (values[index] !== DONT_CARE) error = this.all[index].validate(values[index]);
    }
    return error;
  }

  /** A parameter that fails does not keep the others at the previous point's values. */
  apply(values: StaticArray<u32>): Errno {
    let firstError = Errno.OK;
    for (let index = 0; index < this.all.length; index++) {
      const error = this.all[index].apply(values[index]);
      if (!firstError) firstError = error;
    }
    return firstError;
  }

  read(parameter: i32): u32 {
    return this.all[parameter].read();
  }
}

/** As in Linux's sysfs, one of several clusters is named after its first CPU. */
function frequencyNameOf(domain: Domain): string {
  if (domains.length === 1) return "cpu";
  let firstCpu = 0;
  while (cpus[firstCpu].domain !== domain) firstCpu++;
  return `policy${firstCpu}`;
}

/** The parameters are each domain's frequency, then `cores` if hotplug can stop one, and then the SoC's own. */
export function createParameterPlatform(socParameters: PointParameter[] | null): PointPlatform {
  const all: PointParameter[] = [];
  for (let id = 0; id < domains.length; id++)
    all.push(new FrequencyParameter(frequencyNameOf(domains[id]), domains[id]));
  if (cores.length > 1) all.push(new CoresParameter());
  if (socParameters !== null) {
    for (let index = 0; index < socParameters.length; index++) all.push(socParameters[index]);
  }
  return new ParameterPlatform(all);
}
