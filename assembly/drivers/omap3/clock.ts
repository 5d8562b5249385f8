import { BACKSTOP_NS, Errno, irqConnect, NS_PER_SECOND, onAlarm, Register, SystemClock } from "../../driver";

const GPTIMER1_LINE: u32 = 37;

const CM_FCLKEN_WKUP = new Register(0x4800_4c00);
const CM_ICLKEN_WKUP = new Register(0x4800_4c10);
const CM_IDLEST_WKUP = new Register(0x4800_4c20);
const FCLKEN_GPT1 = CM_FCLKEN_WKUP.bit(0);
const ICLKEN_GPT1 = CM_ICLKEN_WKUP.bit(0);
const ICLKEN_32KSYNC = CM_ICLKEN_WKUP.bit(2);
const ST_GPT1 = CM_IDLEST_WKUP.bit(0);
const ST_32KSYNC = CM_IDLEST_WKUP.bit(2);
const CLKSEL_GPT1 = new Register(0x4800_4c40).bit(0); // CM_CLKSEL_WKUP

const EN_GPT1 = new Register(0x4830_6ca0).bit(0); // PM_WKEN_WKUP
const GRPSEL_GPT1 = new Register(0x4830_6ca4).bit(0); // PM_MPUGRPSEL_WKUP

const REG_32KSYNCNT_CR = new Register(0x4832_0010);

const GPTIMER1: u64 = 0x4831_8000;
const OVF_IT_FLAG = new Register(GPTIMER1 + 0x18).bit(1); // TISR
const OVF_IT_ENA = new Register(GPTIMER1 + 0x1c).bit(1); // TIER
const OVF_WUP_ENA = new Register(GPTIMER1 + 0x20).bit(1); // TWER
const TCLR = new Register(GPTIMER1 + 0x24);
const ST = TCLR.bit(0);
const AR = TCLR.bit(1);
const TCRR = new Register(GPTIMER1 + 0x28);
const TLDR = new Register(GPTIMER1 + 0x2c);

const MODULE_READY: u32 = 0;
const MODULE_TIMEOUT_US: u32 = 2000;
const CLKSEL_32K: u32 = 0;

const TICKS_PER_SECOND: u64 = 32_768;
const MIN_ALARM_TICKS: u64 = 3;
/** Half of the counter's range, so that no wrap is missed however long the board sleeps. */
const MAX_ALARM_TICKS: u64 = 0x8000_0000;

/**
 * Time from the 32 kHz counter, and the alarm from GPTIMER1 on the same clock.
 * Both are always powered, and neither depends on the MPU's rate.
 */
export class Omap3Clock extends SystemClock {
  private ticks: u64 = 0;
  private lastCount: u32 = 0;
  private isTimerRunning: bool = false;

  init(): Errno {
    FCLKEN_GPT1.write(1);
    ICLKEN_GPT1.write(1);
    ICLKEN_32KSYNC.write(1);
    let error = ST_GPT1.waitFor(MODULE_READY, 0, MODULE_TIMEOUT_US);
    if (!error) error = ST_32KSYNC.waitFor(MODULE_READY, 0, MODULE_TIMEOUT_US);
    if (error) return error;

    TCLR.write(ST.of(0)); // A running timer's clock must not change.
    CLKSEL_GPT1.write(CLKSEL_32K);
    TLDR.write(0 - u32((BACKSTOP_NS * TICKS_PER_SECOND) / NS_PER_SECOND + 1));
    OVF_IT_FLAG.acknowledge();
    OVF_IT_ENA.write(1);
    irqConnect(GPTIMER1_LINE, this);
    // While CORE sleeps so does the interrupt controller, and only this path wakes the MPU.
    OVF_WUP_ENA.write(1);
    EN_GPT1.write(1);
    GRPSEL_GPT1.write(1);
    this.lastCount = REG_32KSYNCNT_CR.read();
    return Errno.OK;
  }

  nowNs(): u64 {
    const ticks = this.readTicks();
    return (ticks / TICKS_PER_SECOND) * NS_PER_SECOND + ((ticks % TICKS_PER_SECOND) * NS_PER_SECOND) / TICKS_PER_SECOND;
  }

  setAlarm(dueNs: u64): void {
    const fraction = ((dueNs % NS_PER_SECOND) * TICKS_PER_SECOND + NS_PER_SECOND - 1) / NS_PER_SECOND;
    const due = (dueNs / NS_PER_SECOND) * TICKS_PER_SECOND + fraction;
    const now = this.readTicks();
    const distance = min(max(due, now + MIN_ALARM_TICKS) - now, MAX_ALARM_TICKS);
    // The timer counts up, interrupts as it overflows, and goes on from TLDR.
    TCRR.write(0 - u32(distance));
    if (!this.isTimerRunning) TCLR.write(ST.of(1) | AR.of(1));
    this.isTimerRunning = true;
  }

  handleInterrupt(): void {
    OVF_IT_FLAG.acknowledge();
    onAlarm();
  }

  private readTicks(): u64 {
    const count = REG_32KSYNCNT_CR.read();
    this.ticks += count - this.lastCount; // The 32-bit difference is correct across a wrap.
    this.lastCount = count;
    return this.ticks;
  }
}
