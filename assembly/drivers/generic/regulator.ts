import { Field, Register } from "../../driver";
import { Wait } from "./wait";

/** The voltage that one domain needs from its regulator. */
export class Consumer {
  constructor(
    public microvolts: u32,
    /** The regulator's next consumer. */
    readonly next: Consumer | null,
  ) {}
}

/** The supply of one or more domains. If the board gives no voltages, the range is 0 to 0 and it never changes. */
export class Regulator {
  readonly ramp: Wait = new Wait();
  readonly minMicrovolts: u32;
  readonly maxMicrovolts: u32;
  /** The current voltage, or the voltage that the regulator is ramping to. */
  targetMicrovolts: u32;
  private readonly VDD_TARGET: Register;
  private readonly RAMPING: Field;
  private readonly fullRampNs: u64;
  private consumers: Consumer | null = null;

  constructor(base: u64) {
    const target = new Register(base + 0x40);
    this.VDD_TARGET = target;
    this.RAMPING = new Register(base + 0x44).bit(0); // VDD_STATUS
    this.minMicrovolts = new Register(base + 0x48).read(); // VDD_MIN
    this.maxMicrovolts = new Register(base + 0x4c).read(); // VDD_MAX
    this.fullRampNs = new Register(base + 0x50).read(); // VDD_RAMP_TIME
    this.targetMicrovolts = target.read();
  }

  get isShared(): bool {
    return this.consumers!.next !== null;
  }

  /** The highest voltage that any consumer needs. */
  get neededMicrovolts(): u32 {
    let needed: u32 = 0;
    let consumer = this.consumers;
    while (consumer !== null) {
      needed = max(needed, consumer.microvolts);
      consumer = consumer.next;
    }
    return needed;
  }

  /** A new consumer holds the voltage that the boot loader left, until it knows what it needs. */
  addConsumer(): Consumer {
    const consumer = new Consumer(this.targetMicrovolts, this.consumers);
    this.consumers = consumer;
    return consumer;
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
