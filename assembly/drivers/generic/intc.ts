import { InterruptController, Register } from "../../driver";

const TIMER_LINE: u32 = 0;
const LINE_COUNT: u32 = 32;

/** Needed only if a user's device has a line. The timer's driver enables and acknowledges its own. */
export class GenericInterruptController extends InterruptController {
  private readonly enabled: Register = new Register(0x1000_2000); // IRQ.ENABLE
  private readonly pending: Register = new Register(0x1000_2004); // IRQ.PENDING

  enableLine(line: u32): void {
    this.enabled.setBits(1 << line, true);
  }

  activeLine(_cpu: i32): u32 {
    return ctz(this.pending.read() & this.enabled.read());
  }

  endInterrupt(line: u32): void {
    if (line !== TIMER_LINE && line < LINE_COUNT) this.pending.write(1 << line);
  }
}
