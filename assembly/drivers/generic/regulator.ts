import { Field, Register } from "../../driver";
import { Wait } from "./wait";

/** One domain's supply. If the board gives no voltages, the range is 0 to 0 and the voltage never changes. */
export class Regulator {
  readonly ramp: Wait = new Wait();
  readonly minMicrovolts: u32;
  readonly maxMicrovolts: u32;
  /** The current voltage, or the voltage that the regulator is ramping to. */
  targetMicrovolts: u32;
  private readonly VDD_TARGET: Register;
  private readonly RAMPING: Field;
  private readonly fullRampNs: u64;

  constructor(base: u64) {
    const target = new Register(base + 0x40);
    this.VDD_TARGET = target;
    this.RAMPING = new Register(base + 0x44).bit(0); // VDD_STATUS
    this.minMicrovolts = new Register(base + 0x48).read(); // VDD_MIN
    this.maxMicrovolts = new Register(base + 0x4c).read(); // VDD_MAX
    this.fullRampNs = new Register(base + 0x50).read(); // VDD_RAMP_TIME
    this.targetMicrovolts = target.read();
  }

  isRamping(): bool {
    return this.RAMPING.read() === 1;
  }

  /** The regulator must have settled, and at a different voltage. */
  rampTo(microvolts: u32): void {
    const distance = max(microvolts, this.targetMicrovolts) - min(microvolts, this.targetMicrovolts);
    this.VDD_TARGET.write(microvolts);
    this.targetMicrovolts = microvolts;
    this.ramp.begin((this.fullRampNs * distance) / (this.maxMicrovolts - this.minMicrovolts) + 1);
  }
}
