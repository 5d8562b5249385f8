import { Errno, Field, Register } from "../../driver";

const RESET = new Register(0x4000_c000);
const RESET_DONE = new Register(0x4000_c008);

const RELEASE_US: u32 = 1; // Assumed.
const TIMEOUT_US: u32 = 1000; // Assumed.

/** One peripheral's reset line. */
export class Reset {
  private readonly asserted: Field;
  private readonly done: Field;

  constructor(position: u32) {
    this.asserted = RESET.bit(position);
    this.done = RESET_DONE.bit(position);
  }

  /** Takes the peripheral out of reset, if it is in reset. The peripheral's clock must be running. */
  release(): Errno {
    this.asserted.write(0);
    return this.done.waitFor(1, RELEASE_US, TIMEOUT_US);
  }
}
