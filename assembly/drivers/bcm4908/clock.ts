import { BACKSTOP_NS, Errno, irqConnect, onAlarm, Register, SystemClock } from "../../driver";

const CTL0 = new Register(0xff80_0400);
const CTL1 = new Register(0xff80_0404);
const CTL2 = new Register(0xff80_0408);
const CNT0 = new Register(0xff80_0410).field(29, 0);
// For timers 1 and 2.
const ALARMS_ENABLE = new Register(0xff80_0420).field(2, 1);
const ALARMS_PENDING = new Register(0xff80_0424).field(2, 1);

// These fields are the same in each timer's CTL.
const ENABLE = CTL0.bit(31);
const RSTCNTCLR = CTL0.bit(30);
const PERIOD = CTL0.field(29, 0);

const NS_PER_TICK: u64 = 20;
const PERIOD_TICKS: u32 = 1_000_000_000;
/** Half of the counter's period, so that no wrap is missed however long the board sleeps. */
const MAX_ALARM_NS: u64 = (PERIOD_TICKS / 2) * NS_PER_TICK;

/** The timer is the only interrupt source. */
const TIMER_LINE: u32 = 0;

/** Timer 0 runs freely and gives the time. Timer 1 fires once for each alarm, and timer 2 repeats as its backstop. */
export class Bcm4908Clock extends SystemClock {
  private lastCount: u32 = 0;
  private elapsedNs: u64 = 0;

  init(): Errno {
    CTL0.write(ENABLE.of(1) | RSTCNTCLR.of(1) | PERIOD.of(PERIOD_TICKS));
    this.lastCount = CNT0.read();
    ALARMS_PENDING.acknowledge();
    ALARMS_ENABLE.write(0b11);
    irqConnect(TIMER_LINE, this);
    return Errno.OK;
  }

  nowNs(): u64 {
    const count = CNT0.read();
    this.elapsedNs += u64((count + PERIOD_TICKS - this.lastCount) % PERIOD_TICKS) * NS_PER_TICK;
    this.lastCount = count;
    return this.elapsedNs;
  }

  setAlarm(dueNs: u64): void {
    const nowNs = this.nowNs();
    const delayNs = min(max(dueNs, nowNs + 1) - nowNs, MAX_ALARM_NS);
    const ticks = u32((delayNs + NS_PER_TICK - 1) / NS_PER_TICK);
    CTL1.write(ENABLE.of(1) | PERIOD.of(ticks));
    CTL2.write(ENABLE.of(1) | RSTCNTCLR.of(1) | PERIOD.of(ticks + u32(BACKSTOP_NS / NS_PER_TICK)));
  }

  handleInterrupt(): void {
    ALARMS_PENDING.acknowledge();
    onAlarm();
  }
}
