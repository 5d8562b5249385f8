import { NS_PER_US } from "../kernel/clock";
import { Errno } from "../kernel/errno";
import { logWarning } from "../kernel/log";
import { Notifier } from "../kernel/notifier";
import { ModuleRecord, RungRecord } from "../kernel/records";
import { uptimeNs } from "../kernel/timer";
import { Constraints, DeviceConstraints, QosTargetKind } from "../pm/qos";
import { Hwmod } from "./hwmod";

export enum DeviceState {
  Enabled = 0,
  Idle = 1,
  /** All the way down, whatever its limit. */
  Shutdown = 2,
}

/** The 32 kHz counter may tick during the shortest step, so this much of a measured time is not held against it. */
const CLOCK_STEP_US: u64 = 31;

/** One step between running and fully idle, with how long it takes each way. */
abstract class Rung {
  activateUs: u32;
  deactivateUs: u32;

  constructor(record: RungRecord) {
    this.activateUs = record.activateUs;
    this.deactivateUs = record.deactivateUs;
  }

  /** The part of activating that is the power domain's, and counts against its limit instead. */
  prepare(_hwmod: Hwmod): Errno {
    return Errno.OK;
  }

  abstract activate(hwmod: Hwmod): Errno;
  abstract deactivate(hwmod: Hwmod): void;
}

class FunctionalClockRung extends Rung {
  activate(hwmod: Hwmod): Errno {
    return hwmod.startFunctionalClock();
  }

  deactivate(hwmod: Hwmod): void {
    hwmod.stopFunctionalClock();
  }
}

class InterfaceRung extends Rung {
  prepare(hwmod: Hwmod): Errno {
    return hwmod.wakeDomain();
  }

  activate(hwmod: Hwmod): Errno {
    hwmod.startInterfaceClock();
    return Errno.OK;
  }

  deactivate(hwmod: Hwmod): void {
    hwmod.stopInterfaceClock();
  }
}

class LimitFollower extends Notifier<Constraints> {
  device: OmapDevice | null = null;

  notify(_changed: Constraints): void {
    this.device!.followLimit();
  }
}

/** What a driver deals with. While idle, it sits as far down its ladder as its wake-up limit allows. */
export class OmapDevice {
  readonly wakeUpLatency: DeviceConstraints;
  state: DeviceState = DeviceState.Idle;
  /** How many rungs it has gone down. */
  level: i32;
  /** A driver is in the middle of using it. */
  isClaimed: bool = false;
  private readonly rungs: Rung[];
  private readonly adjustsLatencies: bool;
  private stateBeforeClaim: DeviceState = DeviceState.Idle;
  private isStarted: bool = false;

  constructor(
    readonly hwmod: Hwmod,
    record: ModuleRecord,
  ) {
    const rungs: Rung[] = [new FunctionalClockRung(record.rungs.at(0)), new InterfaceRung(record.rungs.at(1))];
    const follower = new LimitFollower();
    this.rungs = rungs;
    this.level = rungs.length;
    this.adjustsLatencies = record.adjustsLatencies !== 0;
    this.wakeUpLatency = new DeviceConstraints(QosTargetKind.Device, hwmod.index);
    this.wakeUpLatency.notifiers.register(follower);
    follower.device = this;
  }

  /** Once the layers below have started. */
  start(): Errno {
    this.isStarted = true;
    return this.settle();
  }

  /** EINVAL if it is enabled already. */
  enable(): Errno {
    if (this.wakeUpLatency.isGone) return Errno.ENODEV;
    if (this.state === DeviceState.Enabled) return Errno.EINVAL;
    const before = this.state;
    const error = this.become(DeviceState.Enabled);
    if (error) this.become(before);
    return error;
  }

  /** EINVAL unless it is enabled. */
  idle(): Errno {
    if (this.state !== DeviceState.Enabled) return Errno.EINVAL;
    return this.isClaimed ? Errno.EBUSY : this.become(DeviceState.Idle);
  }

  shutdown(): Errno {
    return this.isClaimed ? Errno.EBUSY : this.become(DeviceState.Shutdown);
  }

  /** For good: its requests end, and it takes no more. */
  remove(): Errno {
    const error = this.wakeUpLatency.isGone ? Errno.ENODEV : this.shutdown();
    if (!error) this.wakeUpLatency.destroy();
    return error;
  }

  /** Enables it if need be, and keeps anyone from idling it until `release` leaves it as it was. */
  claim(): Errno {
    if (this.isClaimed) return Errno.EBUSY;
    this.stateBeforeClaim = this.state;
    const error = this.state === DeviceState.Enabled ? Errno.OK : this.enable();
    this.isClaimed = !error;
    return error;
  }

  release(): void {
    this.isClaimed = false;
    this.become(this.stateBeforeClaim);
  }

  /** The power domain gets the same limit, undiminished. The layers below log their own failures. */
  followLimit(): void {
    this.hwmod.setWakeUpLimit(this.wakeUpLatency.value);
    if (this.isStarted) this.settle();
  }

  /** How long it takes to climb from `level` to the top. */
  wakeUpUsFrom(level: i32): u64 {
    let sum: u64 = 0;
    for (let rung = 0; rung < level; rung++) sum += this.rungs[rung].activateUs;
    return sum;
  }

  private become(state: DeviceState): Errno {
    this.state = state;
    return this.settle();
  }

  private fits(level: i32): bool {
    if (this.state === DeviceState.Idle) return this.wakeUpUsFrom(level) <= u64(this.wakeUpLatency.value);
    return this.state === DeviceState.Shutdown || level === 0;
  }

  /** Moves up or down until it just fits. */
  private settle(): Errno {
    while (!this.fits(this.level)) {
      const error = this.climb(this.rungs[this.level - 1]);
      if (error) return error;
    }
    while (this.level < this.rungs.length && this.fits(this.level + 1)) this.descend(this.rungs[this.level]);
    return Errno.OK;
  }

  private climb(rung: Rung): Errno {
    let error = rung.prepare(this.hwmod);
    const startNs = uptimeNs();
    if (!error) error = rung.activate(this.hwmod);
    if (error) return error;
    rung.activateUs = this.review(rung.activateUs, startNs);
    this.level--;
    return Errno.OK;
  }

  private descend(rung: Rung): void {
    const startNs = uptimeNs();
    rung.deactivate(this.hwmod);
    rung.deactivateUs = this.review(rung.deactivateUs, startNs);
    this.level++;
  }

  /** A step slower than its figure raises the figure, or else is warned of. */
  private review(figureUs: u32, startNs: u64): u32 {
    const tookUs = (uptimeNs() - startNs) / NS_PER_US;
    if (tookUs <= figureUs + CLOCK_STEP_US) return figureUs;
    if (this.adjustsLatencies) return u32(tookUs);
    logWarning("omap_device: a step of device %u took %u µs, not %u", this.hwmod.index, u32(tookUs), figureUs);
    return figureUs;
  }
}
