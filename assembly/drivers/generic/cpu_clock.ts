import { Field, Register } from "../../driver";
import { Wait } from "./wait";

/** One domain's clock. The CPUs run from one PLL while the spare PLL locks, and change rate only in `switchToSpare`. */
export class CpuClock {
  readonly lock: Wait = new Wait();
  private readonly RATE_LOW: Register;
  private readonly RATE_HIGH: Register;
  private readonly PLL_RATE_LOW: Register;
  private readonly PLL_RATE_HIGH: Register;
  private readonly ENABLE: Field;
  private readonly LOCKED: Field;
  private readonly GO: Field;
  private readonly CYCLES_AT_SWITCH: Register;
  private readonly SWITCHES: Register;
  private readonly lockNs: u32;

  constructor(base: u64) {
    this.RATE_LOW = new Register(base + 0x00);
    this.RATE_HIGH = new Register(base + 0x04);
    this.PLL_RATE_LOW = new Register(base + 0x08);
    this.PLL_RATE_HIGH = new Register(base + 0x0c);
    this.ENABLE = new Register(base + 0x10).bit(0); // PLL_CONTROL
    this.LOCKED = new Register(base + 0x14).bit(0); // PLL_STATUS
    this.lockNs = new Register(base + 0x18).read(); // PLL_LOCK_TIME
    this.GO = new Register(base + 0x1c).bit(0); // SWITCH
    this.CYCLES_AT_SWITCH = new Register(base + 0x84);
    this.SWITCHES = new Register(base + 0x88);
  }

  readHz(): u64 {
    return (u64(this.RATE_HIGH.read()) << 32) | this.RATE_LOW.read();
  }

  readSwitches(): u32 {
    return this.SWITCHES.read();
  }

  readCyclesAtSwitch(): u32 {
    return this.CYCLES_AT_SWITCH.read();
  }

  /** The spare PLL must be off, as it is after a switch or `stopSpare`. */
  startSpare(hz: u64): void {
    this.PLL_RATE_LOW.write(u32(hz));
    this.PLL_RATE_HIGH.write(u32(hz >> 32));
    this.ENABLE.writeAlone(1);
    this.lock.begin(this.lockNs);
  }

  stopSpare(): void {
    this.ENABLE.writeAlone(0);
  }

  isSpareLocked(): bool {
    return this.LOCKED.read() === 1;
  }

  /** The spare PLL must be locked, and the voltage must be high enough for both rates. */
  switchToSpare(): void {
    this.GO.writeAlone(1);
  }
}
