// Parts outside the SoC, such as a radio. Each has a power switch in a block that Downclock designed, which is at the
// same address on every simulated board.

import { read32, write32 } from "../kernel/env";
import { Errno } from "../kernel/errno";
import { BoardRecord } from "../kernel/records";

/** SWITCHES.SWITCH0. The other devices' registers follow it. */
const FIRST_SWITCH: u32 = 0x1000_4000;
const SWITCH_BYTES: u32 = 4;
const ENABLE: u32 = 1;

let board: BoardRecord | null = null;

/** Every switch is off after reset, so there is nothing to write. */
export function startExternalDevices(record: BoardRecord): void {
  board = record;
}

export function enableExternalDevice(device: i32): i32 {
  const error = setSwitch(device, ENABLE);
  return error ? error : i32(board!.devices.at(device).wakeUpUs);
}

export function idleExternalDevice(device: i32): Errno {
  return setSwitch(device, 0);
}

function setSwitch(device: i32, value: u32): Errno {
  if (u32(device) >= u32(board!.devices.length)) return Errno.EINVAL;
  // A Register would have to be allocated for each device at boot, even in an image without these calls.
  const address = FIRST_SWITCH + SWITCH_BYTES * u32(device);
  if (read32(0, address) === value) return Errno.EINVAL;
  write32(0, address, value);
  return Errno.OK;
}
