import { delayUs, read16, read32, write16, write32 } from "./env";
import { Errno } from "./errno";

/** A memory-mapped register of 32 bits, or of 16. */
export class Register {
  constructor(
    private readonly address: u64,
    private readonly bits: u32 = 32,
  ) {}

  read(): u32 {
    const high = u32(this.address >> 32);
    return this.bits === 16 ? read16(high, u32(this.address)) : read32(high, u32(this.address));
  }

  write(value: u32): void {
    const high = u32(this.address >> 32);
    if (this.bits === 16) write16(high, u32(this.address), value);
    else write32(high, u32(this.address), value);
  }

  /** Sets or clears the bits of `mask`, if it has any, and leaves the rest. */
  setBits(mask: u32, areSet: bool): void {
    if (mask) this.write(areSet ? this.read() | mask : this.read() & ~mask);
  }

  /** Bits `high` down to `low`, as a manual writes them. */
  field(high: u32, low: u32): Field {
    return new Field(this, low, (u32.MAX_VALUE >> (31 - high + low)) << low);
  }

  bit(position: u32): Field {
    return this.field(position, position);
  }
}

export class Field {
  constructor(
    private readonly register: Register,
    private readonly shift: u32,
    private readonly mask: u32,
  ) {}

  /** `value` in this field's position, for writing several fields at once. */
  of(value: u32): u32 {
    assert(value <= this.mask >> this.shift, "the value does not fit its field");
    return value << this.shift;
  }

  read(): u32 {
    return (this.register.read() & this.mask) >> this.shift;
  }

  /** Changes this field alone. Not for a register with write-1-to-clear bits: see `acknowledge`. */
  write(value: u32): void {
    this.register.write((this.register.read() & ~this.mask) | this.of(value));
  }

  /** Writes 0 to the rest of the register, and so needs no read. */
  writeAlone(value: u32): void {
    this.register.write(this.of(value));
  }

  /** Clears a write-1-to-clear field, and leaves its neighbours pending. */
  acknowledge(): void {
    this.register.write(this.mask);
  }

  /** Waits for the time that the hardware should need, then polls ever less often until `timeoutUs` has passed. */
  waitFor(value: u32, expectedUs: u32, timeoutUs: u32): Errno {
    if (expectedUs > 0) delayUs(expectedUs);
    let waitedUs = expectedUs;
    for (let pauseUs: u32 = 2; this.read() !== value; pauseUs *= 2) {
      if (waitedUs >= timeoutUs) return Errno.ETIMEDOUT;
      pauseUs = min(pauseUs, timeoutUs - waitedUs);
      delayUs(pauseUs);
      waitedUs += pauseUs;
    }
    return Errno.OK;
  }
}
