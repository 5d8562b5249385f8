import type { Platform } from "../sim/platform.js";
import type { Register } from "../sim/register.js";
import { observeWrites } from "./observers.js";
import { findBits } from "./registers.js";
import type { Runner } from "./runner.js";

/** Reads and changes the hardware model of a running board without the firmware, as a debugger would. */
export class HardwareAccess {
  constructor(
    private readonly platform: Platform,
    private readonly runner: Runner,
  ) {}

  get registers(): Register[] {
    return this.platform.bus.registers;
  }

  register(nameOrAddress: string | number): Register {
    return findBits(this.registers, nameOrAddress).register;
  }

  /** Reads a register, or one of its fields, with no side effects. */
  peek(nameOrAddress: string | number): number {
    const { register, field } = findBits(this.registers, nameOrAddress);
    return field ? field.within(register.read()) : register.read() >>> 0;
  }

  /** Writes a register from CPU 0. */
  poke(address: number, value: number): void {
    this.runner.applyAction(({ os, platform }) => os.call(() => platform.bus.poke(address, value)));
  }

  /** Calls `listener` just before each write to `register` takes effect. Returns a function that removes it. */
  watchWrites(register: Register, listener: (word: number) => void): () => void {
    return observeWrites(this.platform, register, listener);
  }

  /** A domain's frequency, in Hz. */
  rateOf(domain: number): number {
    return this.platform.domain(domain).accountedHz;
  }

  /** Sets the ambient temperature of the thermal model. The firmware sees the change only through its sensor. */
  setAmbient(millicelsius: number): void {
    this.runner.applyAction(({ platform }) => platform.heat?.setAmbient(millicelsius));
  }
}
