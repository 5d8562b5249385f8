// The OMAP PM interface. It turns a driver's needs, in physical units, into requests on the lower layers.

import { LimitSource } from "../cpu_freq/limits";
import { domainOfCpu } from "../cpu_freq/subsystem";
import { DelayedWork, RETRY_NS } from "../kernel/delayed_work";
import { Errno } from "../kernel/errno";
import { Notifier } from "../kernel/notifier";
import { RecordList } from "../kernel/record_list";
import { Aggregate, Constraints, Owner, QosTargetKind, Request } from "../pm/qos";
import { cpuLatency } from "../pm/qos_classes";
import { devices, domainLatencies } from "./prcm";
import { ClockRateRecord, OmapConfig } from "./records";

/** The latency value that withdraws a request. */
const WITHDRAWN: i32 = -1;
const L3_BYTES_PER_CYCLE: u64 = 4;

/** The index of each QoS target of the kind `QosTargetKind.Platform`. @abi */
enum PlatformTarget {
  BusThroughput = 0,
  DspOpp = 1,
}

/** @abi */
export enum Agent {
  /** The device's connection to L4. */
  Target = 1,
  /** The device's own connection to L3. */
  Initiator = 2,
}

/** A clock with a supply and a short table of operating points, slowest first. Its driver logs its own failures. */
export abstract class ScalableClock {
  /** The index of the point last reached. */
  oppIndex: i32 = 0;

  constructor(readonly points: RecordList<ClockRateRecord>) {}

  /** `minMicrovolts` is an additional minimum for the supply, besides the voltage that the point needs. */
  abstract moveTo(point: i32, minMicrovolts: u32): Errno;
  abstract get microvolts(): u32;
  abstract canSupply(microvolts: u32): bool;

  /** The slowest point that is at least this fast, or else the fastest. */
  pointFor(khz: u64): i32 {
    let point = 0;
    while (point < this.points.length - 1 && this.points.at(point).khz < khz) point++;
    return point;
  }
}

class Retry extends DelayedWork {
  scaler: Scaler | null = null;

  run(): void {
    this.scaler!.apply();
  }
}

/** Keeps a Scalable at the slowest point that satisfies both its requests and the active operating point. */
export abstract class Scaler extends Notifier<Constraints> {
  private readonly retry: Retry = new Retry();
  private floorPoint: i32 = 0;
  private floorMicrovolts: u32 = 0;

  constructor(
    readonly clock: ScalableClock,
    readonly requests: Constraints,
  ) {
    super();
    this.retry.scaler = this;
    requests.notifiers.register(this);
  }

  abstract requestedPoint(): i32;

  notify(_changed: Constraints): void {
    this.apply();
  }

  setFloor(khz: u32, microvolts: u32): Errno {
    this.floorPoint = this.clock.pointFor(khz);
    this.floorMicrovolts = microvolts;
    return this.apply();
  }

  apply(): Errno {
    const error = this.clock.moveTo(max(this.requestedPoint(), this.floorPoint), this.floorMicrovolts);
    if (error) this.retry.submitAfter(RETRY_NS);
    return error;
  }
}

/** Requests are in KiB/s, and add up. */
class BusScaler extends Scaler {
  requestedPoint(): i32 {
    return this.clock.pointFor(
      (u64(this.requests.value) * 1024 + 1000 * L3_BYTES_PER_CYCLE - 1) / (1000 * L3_BYTES_PER_CYCLE),
    );
  }
}

/** Requests are OPP ids, which count from 1. */
class DspScaler extends Scaler {
  requestedPoint(): i32 {
    return min(max(this.requests.value, 1), this.clock.points.length) - 1;
  }
}

/** A device has one request of each kind. A new value replaces the old one. */
class DeviceRequests {
  readonly mpuLatency: Request;
  readonly ownLatency: Request;
  readonly dmaLatency: Request;
  readonly targetThroughput: Request;
  readonly initiatorThroughput: Request;

  constructor(device: i32) {
    this.mpuLatency = new Request(Owner.Platform, device);
    this.ownLatency = new Request(Owner.Platform, device);
    this.dmaLatency = new Request(Owner.Platform, device);
    this.targetThroughput = new Request(Owner.Platform, device);
    this.initiatorThroughput = new Request(Owner.Platform, device);
  }
}

/** Null until an OMAP has been probed. */
export let omapPm: OmapPm | null = null;

/** Each call returns EINVAL for a device that does not exist, or a value out of range. */
export class OmapPm {
  readonly bus: Scaler;
  readonly dsp: Scaler;
  private readonly byDevice: DeviceRequests[] = [];
  private readonly dspRequest: Request = new Request(Owner.Platform, -1);
  private readonly coreLatency: Constraints;

  constructor(omap: OmapConfig, l3: ScalableClock, dsp: ScalableClock) {
    this.bus = new BusScaler(
      l3,
      new Constraints(QosTargetKind.Platform, PlatformTarget.BusThroughput, Aggregate.Sum, 0),
    );
    this.dsp = new DspScaler(dsp, new Constraints(QosTargetKind.Platform, PlatformTarget.DspOpp, Aggregate.Max, 0));
    this.coreLatency = domainLatencies[omap.core];
    for (let device = 0; device < devices.length; device++) this.byDevice.push(new DeviceRequests(device));
    omapPm = this;
  }

  /** There are no requests yet, so the DSP and the bus both go to their slowest points. */
  start(): Errno {
    const error = this.dsp.apply();
    return error ? error : this.bus.apply();
  }

  /** Limits the time from an interrupt to its handler. -1 withdraws the request, here and in the next two methods. */
  setMaxMpuWakeupLatency(device: i32, us: i32): Errno {
    return this.isPresent(device) ? setLatency(this.byDevice[device].mpuLatency, cpuLatency, us) : Errno.EINVAL;
  }

  /** Limits the time from enabling the device until it is usable. */
  setMaxDeviceWakeupLatency(device: i32, us: i32): Errno {
    if (!this.isPresent(device)) return Errno.EINVAL;
    return setLatency(this.byDevice[device].ownLatency, devices[device].wakeUpLatency, us);
  }

  /** Limits the time from a DMA request to its first transfer. The system DMA controller is in CORE. */
  setMaxDmaLatency(device: i32, us: i32): Errno {
    return this.isPresent(device) ? setLatency(this.byDevice[device].dmaLatency, this.coreLatency, us) : Errno.EINVAL;
  }

  /** A throughput of 0 withdraws the request. */
  setMinBusThroughput(device: i32, agent: Agent, kibPerSecond: i32): Errno {
    if (!this.isPresent(device) || (agent !== Agent.Target && agent !== Agent.Initiator) || kibPerSecond < 0)
      return Errno.EINVAL;
    const requests = this.byDevice[device];
    const request = agent === Agent.Target ? requests.targetThroughput : requests.initiatorThroughput;
    return kibPerSecond === 0 ? withdraw(request) : request.set(this.bus.requests, kibPerSecond);
  }

  setMinDspOpp(id: i32): Errno {
    return id >= 1 && id <= this.dsp.clock.points.length ? this.dspRequest.set(this.dsp.requests, id) : Errno.EINVAL;
  }

  get dspOpp(): i32 {
    return this.dsp.clock.oppIndex + 1;
  }

  dspOppKhz(id: i32): u32 {
    const points = this.dsp.clock.points;
    return id >= 1 && id <= points.length ? points.at(id - 1).khz : 0;
  }

  cpuTableKhz(index: i32): u32 {
    const table = domainOfCpu(0).table;
    return u32(index) < u32(table.length) ? table.at(index).khz : 0;
  }

  /** Sets a floor. The policy may still choose a higher frequency, and a ceiling may force a lower one. */
  setMinCpuFrequency(khz: u32): Errno {
    if (khz === 0) return Errno.EINVAL;
    domainOfCpu(0).setLimits(LimitSource.Qos, khz, u32.MAX_VALUE);
    return Errno.OK;
  }

  /** Withdraws the requests of a device that is being removed. */
  withdrawAll(device: i32): void {
    const requests = this.byDevice[device];
    withdraw(requests.mpuLatency);
    withdraw(requests.dmaLatency);
    withdraw(requests.targetThroughput);
    withdraw(requests.initiatorThroughput);
  }

  private isPresent(device: i32): bool {
    return u32(device) < u32(devices.length) && !devices[device].wakeUpLatency.isRemoved;
  }
}

function setLatency(request: Request, target: Constraints, us: i32): Errno {
  return us === WITHDRAWN ? withdraw(request) : request.set(target, us);
}

/** Withdrawing an inactive request is not an error. */
function withdraw(request: Request): Errno {
  return request.target !== null ? request.remove() : Errno.OK;
}
