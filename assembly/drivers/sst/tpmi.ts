import { read64, write64 } from "../../kernel/env";

/** The frequency of one ratio step. */
export const KHZ_PER_RATIO: u32 = 100_000;

/** Bits `high` down to `low` of a 64-bit word. The field is at most 32 bits wide. */
export class BitField {
  readonly mask: u64;

  constructor(
    high: u32,
    private readonly low: u32,
  ) {
    this.mask = (u64.MAX_VALUE >> u64(63 - high + low)) << u64(low);
  }

  extract(word: u64): u32 {
    return u32((word & this.mask) >> u64(this.low));
  }

  /** `word`, with `value` in these bits. */
  replace(word: u64, value: u32): u64 {
    assert(u64(value) <= this.mask >> u64(this.low), "the value does not fit its field");
    return (word & ~this.mask) | (u64(value) << u64(this.low));
  }
}

/** A bank of 64-bit TPMI registers. Offsets count registers, as the hardware's own offsets do. */
export class Bank {
  constructor(private readonly base: u32) {}

  /** The bank that starts `offset` registers further on. This allocates, so call it only at boot. */
  at(offset: u32): Bank {
    return new Bank(this.base + 8 * offset);
  }

  read(offset: u32): u64 {
    return read64(0, this.base + 8 * offset);
  }

  write(offset: u32, word: u64): void {
    write64(0, this.base + 8 * offset, word);
  }
}

/** The header of a feature's bank has major version 0, and a bank that is absent reads all ones. */
export function isKnownVersion(header: u64): bool {
  return (header & 0xe0) === 0;
}

export function hasCpu(mask: u64, cpu: i32): bool {
  return ((mask >> u64(cpu)) & 1) !== 0;
}
