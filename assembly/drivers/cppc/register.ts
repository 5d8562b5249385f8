import { irqLock, irqUnlock } from "../../driver";
import { read8, read16, read32, read64, write8, write16, write32, write64 } from "../../kernel/env";
import { CppcRegisterRecord } from "./records";

/** A CPU's registers, in the order of the boot table. */
export enum CppcEntry {
  Highest = 0,
  Nominal = 1,
  LowestNonlinear = 2,
  Lowest = 3,
  Guaranteed = 4,
  Desired = 5,
  Minimum = 6,
  Maximum = 7,
  WraparoundTime = 8,
  ReferenceCounter = 9,
  DeliveredCounter = 10,
  Limited = 11,
  Enable = 12,
  AutoSelect = 13,
  Window = 14,
  EnergyPreference = 15,
  ReferencePerf = 16,
  LowestMhz = 17,
  NominalMhz = 18,
  Idle = 19,
}

/** @abi */
export enum Space {
  Absent = 0,
  Constant = 1,
  Memory = 2,
  Mailbox = 3,
}

/** ACPI's generic address: a bit field in a word of 8 to 64 bits, or a constant. */
export class CppcRegister {
  readonly space: Space;
  readonly mask: u64;
  /** The value that the driver last requested, or -1. A mailbox may not have sent it yet. */
  wanted: i64 = -1;
  isStaged: bool = false;
  /** True if the command in progress carries the latest value. */
  isSent: bool = false;

  constructor(private readonly record: CppcRegisterRecord) {
    this.space = record.space;
    this.mask = record.width === 0 ? 0 : u64.MAX_VALUE >> u64(64 - record.width);
  }

  get isRegister(): bool {
    return this.space >= Space.Memory;
  }

  /** Returns 0 if the register is absent. */
  load(): u64 {
    return this.isRegister ? (this.readWord() >> u64(this.record.offset)) & this.mask : u64(this.record.constant);
  }

  store(value: u64): void {
    const offset = u64(this.record.offset);
    irqLock(); // Entries may share a word.
    const others = this.record.width === this.record.accessBits ? 0 : this.readWord() & ~(this.mask << offset);
    this.writeWord(others | ((value & this.mask) << offset));
    irqUnlock();
  }

  private readWord(): u64 {
    const high = u32(this.record.address >> 32);
    const low = u32(this.record.address);
    const bits = this.record.accessBits;
    if (bits === 32) return read32(high, low);
    if (bits === 64) return read64(high, low);
    return bits === 16 ? read16(high, low) : read8(high, low);
  }

  private writeWord(word: u64): void {
    const high = u32(this.record.address >> 32);
    const low = u32(this.record.address);
    const bits = this.record.accessBits;
    if (bits === 32) write32(high, low, u32(word));
    else if (bits === 64) write64(high, low, word);
    else if (bits === 16) write16(high, low, u32(word));
    else write8(high, low, u32(word));
  }
}
