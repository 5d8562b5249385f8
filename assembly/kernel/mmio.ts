// Memory-mapped registers. A register's class sets the width of its accesses, so the width costs nothing at run time,
// and an image imports only the access functions that its drivers use.

import { delayUs, read8, read16, read32, read64, write8, write16, write32, write64 } from "./env";
import { Errno } from "./errno";

/** `Width` is the integer type of one bus access. `Value` is the type that drivers pass and receive. */
export abstract class SizedRegister<Width, Value extends number> {
  constructor(private readonly address: u64) {
    assert(u32(address) % u32(sizeof<Width>()) === 0, "the register is not aligned");
  }

  read(): Value {
    const high = u32(this.address >> 32);
    const low = u32(this.address);
    if (sizeof<Width>() === 1) return read8(high, low) as Value;
    if (sizeof<Width>() === 2) return read16(high, low) as Value;
    if (sizeof<Width>() === 4) return read32(high, low) as Value;
    return read64(high, low) as Value;
  }

  write(value: Value): void {
    const high = u32(this.address >> 32);
    const low = u32(this.address);
    if (sizeof<Width>() < 4)
      assert(u32(value) >> (8 * u32(sizeof<Width>())) === 0, "the value does not fit its register");
    if (sizeof<Width>() === 1) write8(high, low, u32(value));
    else if (sizeof<Width>() === 2) write16(high, low, u32(value));
    else if (sizeof<Width>() === 4) write32(high, low, u32(value));
    else write64(high, low, u64(value));
  }

  /** Sets or clears the bits of `mask`, and keeps the others. An empty mask makes no access. */
  setBits(mask: Value, areSet: bool): void {
    if (mask) this.write((areSet ? this.read() | mask : this.read() & ~mask) as Value);
  }

  /** Bits `high` down to `low`, as a manual writes them. */
  field(high: u32, low: u32): Field<Width, Value> {
    assert(low <= high && high < 8 * u32(sizeof<Width>()), "the field is not within its register");
    // Where the field is as wide as Value, the shift overflows to 0, and the subtraction gives all ones.
    const maxValue = (((2 as Value) << ((high - low) as Value)) - 1) as Value;
    return new Field<Width, Value>(this, low as Value, (maxValue << (low as Value)) as Value);
  }

  bit(position: u32): Field<Width, Value> {
    return this.field(position, position);
  }
}

/** A 32-bit register. */
export class Register extends SizedRegister<u32, u32> {}
export class Register8 extends SizedRegister<u8, u32> {}
export class Register16 extends SizedRegister<u16, u32> {}
export class Register64 extends SizedRegister<u64, u64> {}

export type Field8 = Field<u8, u32>;
export type Field16 = Field<u16, u32>;
export type Field64 = Field<u64, u64>;

/** A range of bits in a register. Without type arguments, it is a field of a 32-bit register. */
export class Field<Width = u32, Value extends number = u32> {
  constructor(
    private readonly register: SizedRegister<Width, Value>,
    private readonly shift: Value,
    private readonly mask: Value,
  ) {}

  /** Shifts `value` into this field's position, for writing several fields at once. */
  of(value: Value): Value {
    assert(value <= this.mask >> this.shift, "the value does not fit its field");
    return (value << this.shift) as Value;
  }

  read(): Value {
    return ((this.register.read() & this.mask) >> this.shift) as Value;
  }

  /** Changes this field by read-modify-write, which also clears pending write-1-to-clear bits. See `acknowledge`. */
  write(value: Value): void {
    this.register.write(((this.register.read() & ~this.mask) | this.of(value)) as Value);
  }

  /** Writes this field and zeroes the rest of the register, without reading it first. */
  writeAlone(value: Value): void {
    this.register.write(this.of(value));
  }

  /** Clears a write-1-to-clear field, and leaves the other fields pending. */
  acknowledge(): void {
    this.register.write(this.mask);
  }

  /** Waits `expectedUs`, then polls for `value` with exponential backoff. Returns ETIMEDOUT after `timeoutUs` total. */
  waitFor(value: Value, expectedUs: u32, timeoutUs: u32): Errno {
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
