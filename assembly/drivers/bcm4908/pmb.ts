import { Errno, Register } from "../../driver";

const CTRL = new Register(0x8028_00c0);
const WR_DATA = new Register(0x8028_00c4);
const RD_DATA = new Register(0x8028_00cc);

const START = CTRL.bit(31);
const BUSY = CTRL.bit(28);
const WRITE = CTRL.bit(20);
const DEVICE = CTRL.field(19, 12);
const WORD = CTRL.field(11, 0);

const OPERATION_US: u32 = 2; // Assumed.
const TIMEOUT_US: u32 = 1000;

/** True if an operation timed out, and so may still be in progress. */
let mayBeBusy = false;

/** One word of a device on the power management bus 0. Only the workqueue uses the bus. */
export class PmbWord {
  /** The result of the latest successful `read`. */
  value: u32 = 0;

  constructor(
    private readonly device: u32,
    private readonly index: u32,
  ) {}

  read(): Errno {
    const error = this.transfer(false, 0);
    if (!error) this.value = RD_DATA.read();
    return error;
  }

  write(value: u32): Errno {
    return this.transfer(true, value);
  }

  /** A failed operation leaves START set, so it ends as a timeout. */
  private transfer(isWrite: bool, value: u32): Errno {
    if (mayBeBusy && BUSY.waitFor(0, 0, TIMEOUT_US)) return Errno.EBUSY;
    if (isWrite) WR_DATA.write(value);
    CTRL.write(START.of(1) | WRITE.of(u32(isWrite)) | DEVICE.of(this.device) | WORD.of(this.index));
    const error = START.waitFor(0, OPERATION_US, TIMEOUT_US);
    mayBeBusy = error !== Errno.OK;
    return error;
  }
}
