import { Errno, Field, HotplugDriver, Register } from "../../driver";

const POWER_UP_US: u32 = 100;
const POWER_UP_TIMEOUT_US: u32 = 1000; // Assumed.

/** The registers that the SST chip adds to one CPU's CPPC registers. */
export class CoreRegisters {
  readonly POWER: Register;
  readonly REQUEST: Field;
  readonly IS_ON: Field;
  readonly EPB: Field;

  constructor(cpu: i32) {
    const base = 0x4000_0000 + 0x80 * u64(cpu);
    const power = new Register(base + 0x20);
    this.POWER = power;
    this.REQUEST = power.bit(0);
    this.IS_ON = power.bit(1);
    this.EPB = new Register(base + 0x24).field(3, 0);
  }

  /** True if the core is off and power is not requested. */
  get isDown(): bool {
    return this.POWER.read() === 0;
  }
}

/** Indexed by CPU. */
export const coreRegisters: CoreRegisters[] = [];

export class SstHotplugDriver extends HotplugDriver {
  powerDown(cpu: i32): void {
    coreRegisters[cpu].REQUEST.writeAlone(0);
  }

  powerUp(cpu: i32): Errno {
    const core = coreRegisters[cpu];
    core.REQUEST.writeAlone(1);
    // IS_ON alone could be left over from before the core went down.
    if (!core.REQUEST.read()) return Errno.EIO;
    return core.IS_ON.waitFor(1, POWER_UP_US, POWER_UP_TIMEOUT_US);
  }
}
