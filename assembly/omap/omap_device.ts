import { NS_PER_US } from "../kernel/clock";
import { Errno } from "../kernel/errno";
import { logWarning } from "../kernel/log";
import { Notifier } from "../kernel/notifier";
import { uptimeNs } from "../kernel/timer";
import { Constraints, DeviceConstraints, QosTargetKind } from "../pm/qos";
import { Hwmod } from "./hwmod";
import { IdleStepRecord, ModuleRecord } from "./records";

/** @abi */
export enum DeviceState {
  Enabled = 0,
  Idle = 1,
  /** Fully idle, regardless of the wake-up latency limit. */
  Shutdown = 2,
}

/** The tolerance on a measured latency: the 32 kHz counter may tick once during even the shortest step. */
const CLOCK_STEP_US: u64 = 31;

/** One step between running and fully idle, with its activation and deactivation latencies. */
abstract class IdleStep {
  activateUs: u32;
  deactivateUs: u32;

  constructor(record: IdleStepRecord) {
    this.activateUs = record.activateUs;
    this.deactivateUs = record.deactivateUs;
  }

  /** The power domain's part of activation. Its time counts against the domain's limit instead of this step's. */
  prepare(_hwmod: Hwmod): Errno {
    return Errno.OK;
  }

  abstract activate(hwmod: Hwmod): Errno;
  abstract deactivate(hwmod: Hwmod): void;
}

class FunctionalClockStep extends IdleStep {
  activate(hwmod: Hwmod): Errno {
    return hwmod.startFunctionalClock();
  }

  deactivate(hwmod: Hwmod): void {
    hwmod.stopFunctionalClock();
  }
}

class InterfaceClockStep extends IdleStep {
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

class LimitNotifier extends Notifier<Constraints> {
  device: OmapDevice | null = null;

  notify(_changed: Constraints): void {
    this.device!.applyLimit();
  }
}

/** A device as its driver sees it. An idle device takes as many idle steps as its wake-up latency limit allows. */
export class OmapDevice {
  readonly wakeUpLatency: DeviceConstraints;
  state: DeviceState = DeviceState.Idle;
  /** @internal The number of idle steps that the device has taken. */
  level: i32;
  /** @internal True while a driver is using the device. */
  isClaimed: bool = false;
  private readonly idleSteps: IdleStep[];
  private readonly adjustsLatencies: bool;
  private stateBeforeClaim: DeviceState = DeviceState.Idle;
  private isStarted: bool = false;

  constructor(
    readonly hwmod: Hwmod,
    record: ModuleRecord,
  ) {
    const idleSteps: IdleStep[] = [
      new FunctionalClockStep(record.idleSteps.at(0)),
      new InterfaceClockStep(record.idleSteps.at(1)),
    ];
    const notifier = new LimitNotifier();
    this.idleSteps = idleSteps;
    this.level = idleSteps.length;
    this.adjustsLatencies = record.adjustsLatencies !== 0;
    this.wakeUpLatency = new DeviceConstraints(QosTargetKind.Device, hwmod.index);
    this.wakeUpLatency.notifiers.register(notifier);
    notifier.device = this;
  }

  /** @internal Call this after the lower layers have started. */
  start(): Errno {
    this.isStarted = true;
    return this.applyState();
  }

  /** Returns EINVAL if the device is already enabled. */
  enable(): Errno {
    if (this.wakeUpLatency.isRemoved) return Errno.ENODEV;
    if (this.state === DeviceState.Enabled) return Errno.EINVAL;
    const before = this.state;
    const error = this.setState(DeviceState.Enabled);
    if (error) this.setState(before);
    return error;
  }

  /** Returns EINVAL unless the device is enabled. */
  idle(): Errno {
    if (this.state !== DeviceState.Enabled) return Errno.EINVAL;
    return this.isClaimed ? Errno.EBUSY : this.setState(DeviceState.Idle);
  }

  shutdown(): Errno {
    return this.isClaimed ? Errno.EBUSY : this.setState(DeviceState.Shutdown);
  }

  /** @internal Removes the device permanently. Its requests are dropped, and it accepts no new ones. */
  remove(): Errno {
    const error = this.wakeUpLatency.isRemoved ? Errno.ENODEV : this.shutdown();
    if (!error) this.wakeUpLatency.destroy();
    return error;
  }

  /** Enables the device if necessary, and blocks idling until `release` restores the previous state. */
  claim(): Errno {
    if (this.isClaimed) return Errno.EBUSY;
    this.stateBeforeClaim = this.state;
    const error = this.state === DeviceState.Enabled ? Errno.OK : this.enable();
    this.isClaimed = !error;
    return error;
  }

  release(): void {
    this.isClaimed = false;
    this.setState(this.stateBeforeClaim);
  }

  /** @internal Passes the device's limit to the power domain unchanged. The lower layers log their own failures. */
  applyLimit(): void {
    this.hwmod.setWakeUpLimit(this.wakeUpLatency.value);
    if (this.isStarted) this.applyState();
  }

  /** @internal The time to return from `level` to fully active. */
  wakeUpUsFrom(level: i32): u64 {
    let sum: u64 = 0;
    for (let step = 0; step < level; step++) sum += this.idleSteps[step].activateUs;
    return sum;
  }

  private setState(state: DeviceState): Errno {
    this.state = state;
    return this.applyState();
  }

  private fits(level: i32): bool {
    if (this.state === DeviceState.Idle) return this.wakeUpUsFrom(level) <= u64(this.wakeUpLatency.value);
    return this.state === DeviceState.Shutdown || level === 0;
  }

  /** Moves to the deepest level that the state and the latency limit allow. */
  private applyState(): Errno {
    while (!this.fits(this.level)) {
      const error = this.activateStep(this.idleSteps[this.level - 1]);
      if (error) return error;
    }
    while (this.level < this.idleSteps.length && this.fits(this.level + 1))
      this.deactivateStep(this.idleSteps[this.level]);
    return Errno.OK;
  }

  private activateStep(step: IdleStep): Errno {
    let error = step.prepare(this.hwmod);
    const startNs = uptimeNs();
    if (!error) error = step.activate(this.hwmod);
    if (error) return error;
    step.activateUs = this.checkLatency(step.activateUs, startNs);
    this.level--;
    return Errno.OK;
  }

  private deactivateStep(step: IdleStep): void {
    const startNs = uptimeNs();
    step.deactivate(this.hwmod);
    step.deactivateUs = this.checkLatency(step.deactivateUs, startNs);
    this.level++;
  }

  /** Returns a step's latency. If the step took longer than expected, raises the latency or logs a warning. */
  private checkLatency(expectedUs: u32, startNs: u64): u32 {
    const tookUs = (uptimeNs() - startNs) / NS_PER_US;
    if (tookUs <= expectedUs + CLOCK_STEP_US) return expectedUs;
    if (this.adjustsLatencies) return u32(tookUs);
    logWarning("omap_device: a step of device %u took %u µs, not %u", this.hwmod.index, u32(tookUs), expectedUs);
    return expectedUs;
  }
}
