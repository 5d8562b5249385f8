// Parts outside the SoC, such as a radio. Each has a power switch in a block that Downclock designed, which is at the
// same address on every simulated board.

import { NS_PER_US } from "../kernel/clock";
import { CONFIG_DEVICE_QOS } from "../kernel/config";
import { read32, write32 } from "../kernel/env";
import { Errno } from "../kernel/errno";
import { irqLock, irqUnlock } from "../kernel/irq";
import { Notifier } from "../kernel/notifier";
import { BoardRecord } from "../kernel/records";
import { uptimeNs } from "../kernel/timer";
import { Constraints, constraintsOf, DeviceConstraints, QosTargetKind } from "../pm/qos";

/** SWITCHES.SWITCH0. The other devices' registers follow it. */
const FIRST_SWITCH: u32 = 0x1000_4000;
const SWITCH_BYTES: u32 = 4;
const ENABLE: u32 = 1;

let board: BoardRecord | null = null;
/** Indexed by device. Null without CONFIG_DEVICE_QOS. */
let limits: LatencyLimit[] | null = null;

/** Keeps an idle device powered for as long as a request allows it less time than it takes to wake. */
class LatencyLimit extends Notifier<Constraints> {
  needsPower: bool = false;
  /** True if the device is idle, and is powered only because of a request. */
  private isKeptOn: bool = false;
  /** The time by which the device has certainly woken up. */
  private readyNs: u64 = 0;

  constructor(private readonly wakeUpUs: u32) {
    super(i32.MAX_VALUE);
  }

  notify(changed: Constraints): void {
    irqLock();
    const neededPower = this.needsPower;
    this.needsPower = u32(changed.value) < this.wakeUpUs;
    if (this.needsPower && !neededPower) {
      // `setSwitch` fails if the device is enabled.
      this.isKeptOn = setSwitch(changed.index, ENABLE) === Errno.OK;
      this.readyNs = uptimeNs() + u64(this.wakeUpUs) * NS_PER_US;
    } else if (!this.needsPower && this.isKeptOn) {
      this.isKeptOn = false;
      setSwitch(changed.index, 0);
    }
    irqUnlock();
  }

  // While the device needs power, the next two methods take the place of its switch.

  enable(): i32 {
    if (!this.isKeptOn) return Errno.EINVAL;
    this.isKeptOn = false;
    const nowNs = uptimeNs();
    return nowNs < this.readyNs ? i32((this.readyNs - nowNs + NS_PER_US - 1) / NS_PER_US) : 0;
  }

  idle(): Errno {
    if (this.isKeptOn) return Errno.EINVAL;
    this.isKeptOn = true;
    return Errno.OK;
  }
}

/**
 * The longest that a part outside the SoC may take to wake, in µs. Null if there is no such device.
 * @part device-qos
 */
export function deviceResumeLatency(device: i32): Constraints | null {
  return constraintsOf(QosTargetKind.ExternalDevice, device);
}

/** Every switch is off after reset, so there is nothing to write. */
export function startExternalDevices(record: BoardRecord): void {
  board = record;
  if (!CONFIG_DEVICE_QOS) return;
  limits = [];
  for (let device = 0; device < record.devices.length; device++) {
    const limit = new LatencyLimit(record.devices.at(device).wakeUpUs);
    new DeviceConstraints(QosTargetKind.ExternalDevice, device).notifiers.register(limit);
    limits!.push(limit);
  }
}

export function enableExternalDevice(device: i32): i32 {
  if (needsPower(device)) return limits![device].enable();
  const error = setSwitch(device, ENABLE);
  return error ? error : i32(board!.devices.at(device).wakeUpUs);
}

export function idleExternalDevice(device: i32): Errno {
  return needsPower(device) ? limits![device].idle() : setSwitch(device, 0);
}

function needsPower(device: i32): bool {
  return CONFIG_DEVICE_QOS && u32(device) < u32(limits!.length) && limits![device].needsPower;
}

function setSwitch(device: i32, value: u32): Errno {
  if (u32(device) >= u32(board!.devices.length)) return Errno.EINVAL;
  // A Register would have to be allocated for each device at boot, even in an image without these calls.
  const address = FIRST_SWITCH + SWITCH_BYTES * u32(device);
  if (read32(0, address) === value) return Errno.EINVAL;
  write32(0, address, value);
  return Errno.OK;
}
