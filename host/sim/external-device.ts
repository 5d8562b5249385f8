import type { ExternalDeviceDescription } from "../board/board.js";
import type { Clock } from "./hardware.js";
import { bit, type Peripheral, register } from "./register.js";

const SWITCHES_BASE = 0x1000_4000;
const SWITCH_BYTES = 4;

/** A part outside the SoC. It does not heat the die, and its energy is counted apart from the CPUs'. */
export class ExternalDevice {
  isEnabled = false;
  /** How often the device has been switched on. */
  enables = 0;
  /** Called when `isEnabled` has changed. */
  watcher: (() => void) | undefined = undefined;
  private readonly enabledWatts: number;
  private readonly idleWatts: number;
  private earlierEnabledNs = 0;
  private sinceNs = 0;

  constructor(
    private readonly clock: Clock,
    readonly description: ExternalDeviceDescription,
  ) {
    this.idleWatts = description.idleMicrowatts / 1e6;
    this.enabledWatts = (description.microwatts ?? description.idleMicrowatts) / 1e6;
  }

  setEnabled(isEnabled: boolean): void {
    this.earlierEnabledNs = this.enabledNs();
    this.sinceNs = this.clock.nowNs;
    this.isEnabled = isEnabled;
    if (isEnabled) this.enables++;
    this.watcher?.();
  }

  enabledNs(): number {
    return this.earlierEnabledNs + (this.isEnabled ? this.clock.nowNs - this.sinceNs : 0);
  }

  watts(): number {
    return this.isEnabled ? this.enabledWatts : this.idleWatts;
  }

  joules(): number {
    const enabledNs = this.enabledNs();
    return (this.enabledWatts * enabledNs + this.idleWatts * (this.clock.nowNs - enabledNs)) / 1e9;
  }
}

/** The board's power switches, one register for each device. Downclock designed this block: no real board has it. */
export function switchesOf(devices: readonly ExternalDevice[]): Peripheral {
  const registers = devices.map((device, index) => [
    `SWITCH${index}`,
    register(SWITCH_BYTES * index, { ENABLE: bit(0, { onChange: (value) => device.setEnabled(value === 1) }) }),
  ]);
  return { name: "SWITCHES", base: SWITCHES_BASE, registers: Object.fromEntries(registers) };
}
