// The drivers of the devices that a user adds to a SoC. An image without such drivers has none of this code.

import { Errno } from "../kernel/errno";
import { InterruptHandler, setInterruptController } from "../kernel/interrupts";
import { logError } from "../kernel/log";
import { BoardRecord } from "../kernel/records";
import { Constraints, constraintsOf, DeviceConstraints, QosTargetKind } from "../pm/qos";
import { Bootable, Registration, replaceRegistration } from "./boot";

/** A device as its driver finds it. `base` and `interrupt` are those of its entry in the SoC's `devices`. */
export class DeviceInfo {
  /** `interrupt` is u32.MAX_VALUE if the device has no interrupt line. */
  constructor(
    readonly base: u64,
    readonly interrupt: u32,
    private readonly qosKind: QosTargetKind,
    private readonly qosIndex: i32,
  ) {}

  /** The longest that the device may take to wake, in µs. */
  get resumeLatency(): Constraints {
    return constraintsOf(this.qosKind, this.qosIndex)!;
  }
}

/**
 * The driver of one device. Each device has its own instance.
 * Tools also load an image that has no hardware under it, so the constructor must not touch a register.
 */
export abstract class DeviceDriver extends InterruptHandler {
  /** Runs at boot, after every subsystem has started. It is the last place to allocate. An error stops the boot. */
  abstract probe(device: DeviceInfo): Errno;

  /** Starts using the device, from a thread. It is not called again before `idle` has succeeded. */
  enable(): Errno {
    return Errno.OK;
  }

  /** Stops using the device, from a thread. After an error, such as EBUSY, the device counts as still enabled. */
  idle(): Errno {
    return Errno.OK;
  }

  /** Runs once `probe` has called `irqConnect(device.interrupt, this)`. */
  handleInterrupt(): void {}
}

export class BoundDevice {
  isEnabled: bool = false;

  /** `probeFailure` is the format of a log line, which takes the errno. */
  constructor(
    readonly driver: DeviceDriver,
    readonly info: DeviceInfo,
    readonly probeFailure: string,
  ) {}
}

/** Boots the SoC, and then probes the devices. */
class DeviceList extends Bootable {
  readonly all: BoundDevice[] = [];
  soc: Registration | null = null;

  boot(board: BoardRecord): Errno {
    let error = this.soc!.boot(board);
    const controller = this.soc!.createDeviceInterruptController();
    if (controller !== null) setInterruptController(controller);
    for (let index = 0; index < this.all.length && !error; index++) {
      const device = this.all[index];
      error = device.driver.probe(device.info);
      if (error) logError(device.probeFailure, error);
    }
    return error;
  }
}

let devices: DeviceList | null = null;

/** The generated entry point calls this for each enabled device, after the SoC has been registered. */
export function addDevice(
  driver: DeviceDriver,
  base: u64,
  interrupt: u32,
  qosKind: QosTargetKind,
  qosIndex: i32,
  probeFailure: string,
): void {
  if (devices === null) {
    devices = new DeviceList();
    devices!.soc = replaceRegistration(devices!);
  }
  if (qosKind === QosTargetKind.DriverDevice) new DeviceConstraints(qosKind, qosIndex);
  devices!.all.push(new BoundDevice(driver, new DeviceInfo(base, interrupt, qosKind, qosIndex), probeFailure));
}

export function findDevice(index: i32): BoundDevice | null {
  const list = devices;
  return list !== null && u32(index) < u32(list.all.length) ? list.all[index] : null;
}
