import { BACKSTOP_NS, Errno, irqConnect, NS_PER_US, onAlarm, Register, SystemClock } from "../../driver";

const ALARM0 = new Register(0x4005_4010);
const ALARM1 = new Register(0x4005_4014);
const TIMERAWL = new Register(0x4005_4028);
// For alarms 0 and 1. The other two are left to the application.
const INTR = new Register(0x4005_4034).field(1, 0);
const INTE = new Register(0x4005_4038).field(1, 0);
const INTF = new Register(0x4005_403c).field(1, 0);
const INTS = new Register(0x4005_4040).field(1, 0);

const TIMER_IRQ_0: u32 = 0;

/** A quarter of the low word's period, so that no wrap is missed however long the board sleeps. */
const MAX_ALARM_NS: u64 = (1 << 30) * NS_PER_US;
const BACKSTOP_US: u32 = u32(BACKSTOP_NS / NS_PER_US);

/** The microsecond timer, which the start-up code has started. Alarm 0 is the alarm, and alarm 1 is its backstop. */
export class PicoTimer extends SystemClock {
  private lastCount: u32 = 0;
  private elapsedNs: u64 = 0;

  init(): Errno {
    this.lastCount = TIMERAWL.read();
    INTR.acknowledge();
    INTE.write(0b11);
    irqConnect(TIMER_IRQ_0, this);
    return Errno.OK;
  }

  nowNs(): u64 {
    const count = TIMERAWL.read();
    this.elapsedNs += u64(count - this.lastCount) * NS_PER_US;
    this.lastCount = count;
    return this.elapsedNs;
  }

  setAlarm(dueNs: u64): void {
    const nowNs = this.nowNs();
    const delayNs = min(max(dueNs, nowNs + 1) - nowNs, MAX_ALARM_NS);
    const delayUs = u32((delayNs + NS_PER_US - 1) / NS_PER_US);
    ALARM0.write(this.lastCount + delayUs);
    ALARM1.write(this.lastCount + delayUs + BACKSTOP_US);
    // An alarm fires only on an exact match, so it never fires if the counter has passed it during the write.
    if (TIMERAWL.read() - this.lastCount >= delayUs) INTF.write(0b01);
  }

  handleInterrupt(): void {
    if (INTS.read() === 0) return;
    INTF.write(0);
    INTR.acknowledge();
    onAlarm();
  }
}
