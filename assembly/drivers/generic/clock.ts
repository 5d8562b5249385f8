import { BACKSTOP_NS, Errno, irqConnect, NEVER, NS_PER_SECOND, onAlarm, Register, SystemClock } from "../../driver";

const COUNTER = new Register(0x1000_1000);
const COUNTER_RATE = new Register(0x1000_1004);
const COUNTDOWN = new Register(0x1000_1008);
const REPEAT = new Register(0x1000_100c);
const TIMER_ENABLE = new Register(0x1000_2000).bit(0); // IRQ.ENABLE
const TIMER_PENDING = new Register(0x1000_2004).bit(0); // IRQ.PENDING

/** Half of the counter's range, so that no wrap is missed however long the board sleeps. */
const MAX_ALARM_COUNTS: u64 = 0x8000_0000;

const TIMER_LINE: u32 = 0;

/** Time from the system counter, and the alarm from the timer on the same clock. */
export class GenericClock extends SystemClock {
  protected dueNs: u64 = NEVER;
  private hz: u64 = 0;
  private lastCount: u32 = 0;
  private elapsedNs: u64 = 0;
  /** The remainder of `elapsedNs`, in ns / hz, so that rounding errors do not accumulate. */
  private remainder: u64 = 0;

  init(): Errno {
    this.setRate(this.readRate());
    this.lastCount = COUNTER.read();
    TIMER_PENDING.acknowledge();
    TIMER_ENABLE.write(1);
    irqConnect(TIMER_LINE, this);
    return Errno.OK;
  }

  nowNs(): u64 {
    this.countUpTo(COUNTER.read());
    return this.elapsedNs;
  }

  setAlarm(dueNs: u64): void {
    this.dueNs = dueNs;
    const nowNs = this.nowNs();
    const longestNs = (MAX_ALARM_COUNTS * NS_PER_SECOND) / this.hz;
    const delayNs = min(max(dueNs, nowNs + 1) - nowNs, longestNs);
    COUNTDOWN.write(u32((delayNs * this.hz - this.remainder + NS_PER_SECOND - 1) / NS_PER_SECOND));
  }

  handleInterrupt(): void {
    TIMER_PENDING.acknowledge();
    onAlarm();
  }

  protected readRate(): u64 {
    return COUNTER_RATE.read();
  }

  protected setRate(hz: u64): void {
    assert(hz > 0, "the system counter has no clock of its own: the board's table must say that it follows the CPU");
    this.hz = hz;
    this.remainder = 0;
    REPEAT.write(u32((BACKSTOP_NS * hz) / NS_PER_SECOND) + 1);
  }

  protected countUpTo(count: u32): void {
    const scaled = u64(count - this.lastCount) * NS_PER_SECOND + this.remainder; // Correct across a wrap.
    this.lastCount = count;
    this.elapsedNs += scaled / this.hz;
    this.remainder = scaled % this.hz;
  }
}
