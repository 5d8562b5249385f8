import { type Alarm, type Cause, type Cpu, type Hardware, Violation } from "../../host/soc/index.js";
import type { CState } from "./c-states.js";
import type { PowerDomain } from "./domains/power-domain.js";
import type { Prcm } from "./domains/prcm.js";
import { STATES } from "./domains/table.js";
import type { ErratumI582 } from "./errata.js";
import type { GpTimer } from "./modules/gp-timer.js";
import type { OperatingPoint } from "./operating-point.js";
import type { PowerMeter } from "./power.js";
import { RULES } from "./rules.js";

const { OFF, RET, INACTIVE, ON } = STATES;
/** GPTIMER1's bit in WKUP's wake-up registers. */
const GPTIMER1_MASK = 1;

/** At WFI, puts the MPU and CORE into the deepest states that the registers allow. Restores them on wake-up. */
export class SleepSequencer {
  private readonly cpu: Cpu;
  private readonly states: readonly CState[];
  private readonly meter: PowerMeter;
  private readonly mpu: PowerDomain;
  private readonly core: PowerDomain;
  private readonly per: PowerDomain;
  /** Fires when the C-state's entry time has passed. */
  private readonly settled: Alarm;

  constructor(
    hardware: Hardware,
    private readonly prcm: Prcm,
    private readonly timer: GpTimer,
    private readonly supplies: OperatingPoint,
    private readonly i582: ErratumI582,
  ) {
    this.cpu = hardware.cpu(0);
    // The power model declares these states.
    this.states = this.cpu.idleStates as readonly CState[];
    this.meter = supplies.meter;
    this.mpu = prcm.domain("mpu");
    this.core = prcm.domain("core");
    this.per = prcm.domain("per");
    this.settled = hardware.clock.alarm(() =>
      this.cpu.staysAsleep ? this.meter.setPhase("asleep") : this.startWaking(),
    );
    this.cpu.onWakeEvent(() => this.handleWakeEvent());
    this.cpu.onResume(() => this.finishWaking());
    timer.onWakeRequest = () => this.wakeByTimer();
  }

  waitForInterrupt(): CState {
    if (!this.mpu.maySleep) return this.stateFor(ON, INACTIVE);
    const wasPerAsleep = this.per.isAsleep;
    this.mpu.sleep(this.mpu.state.target);
    // Assumed: CORE goes no deeper than the MPU, and if it cannot sleep now it stays awake until the next WFI.
    if (this.mayCoreSleep()) this.core.sleep(Math.max(this.core.state.target, this.mpu.state.current));
    if (this.isCoreDown) {
      this.checkWakeUpPath();
      this.i582.onCoreDown();
      this.supplies.parkRails(this.core.state.current === OFF ? "OFF" : "RET");
    } else if (!wasPerAsleep) this.checkPerWakeUps();

    const state = this.stateFor(this.mpu.state.current, Math.min(this.core.state.current, INACTIVE));
    this.meter.startSleep(state);
    this.settled.setIn(state.entryNs);
    return state;
  }

  private handleWakeEvent(): void {
    if (this.mpu.isAsleep && !this.settled.isSet) this.startWaking();
  }

  private finishWaking(): void {
    if (this.mpu.isOn) return;
    this.supplies.restoreRails();
    if (!this.core.isOn) this.core.finishWaking();
    this.mpu.finishWaking();
    this.meter.setPhase("awake");
  }

  private get isCoreDown(): boolean {
    return this.core.state.current <= RET;
  }

  private stateFor(mpu: number, core: number): CState {
    for (let index = 0; ; index++) {
      const state = this.states[index] as CState;
      if (state.mpu === mpu && state.core === core) return state;
    }
  }

  private mayCoreSleep(): boolean {
    const { domains, wkupWakeUps } = this.prcm;
    if (!this.core.maySleep || wkupWakeUps.status.stored !== 0) return false;
    for (let index = 0; index < domains.length; index++) {
      const domain = domains[index] as PowerDomain;
      if (!domain.isAsleep && domain !== this.core) return false;
    }
    return true;
  }

  private startWaking(): void {
    this.meter.setPhase("transition");
    this.mpu.startWaking();
    if (this.core.isAsleep) this.core.startWaking();
  }

  /** If CORE is on, the interrupt wakes the MPU instead. If CORE is down, the wake-up path was checked at WFI. */
  private wakeByTimer(): void {
    if (!this.isCoreDown) return;
    this.prcm.wkupWakeUps.status.stored |= GPTIMER1_MASK;
    this.cpu.wake();
  }

  private checkWakeUpPath(): void {
    const { enabled, wakesMpu } = this.prcm.wkupWakeUps;
    if (!this.timer.isRunning) return;
    if (this.timer.isOnSysClk) throw this.noWakeUp("counts sys_clk, which stops");
    if (!this.timer.willRequestWake) throw this.noWakeUp("has its event disabled in TWER");
    if ((enabled.stored & GPTIMER1_MASK) === 0) throw this.noWakeUp("is not enabled in PM_WKEN_WKUP");
    if ((wakesMpu.stored & GPTIMER1_MASK) === 0) throw this.noWakeUp("is not selected in PM_MPUGRPSEL_WKUP");
  }

  private noWakeUp(reason: string): Violation {
    const message = `CORE goes to ${this.core.state.current === OFF ? "OFF" : "RET"}, but GPTIMER1 ${reason}`;
    return new Violation(RULES.wakeUpPath, message, causeOfSleep(this.core));
  }

  private checkPerWakeUps(): void {
    if (this.per.state.current !== OFF || this.prcm.perWakeUps.enabled.stored === 0) return;
    const message = "PER goes OFF with CORE still ON, and loses the wake-ups that PM_WKEN_PER enables";
    throw new Violation(RULES.perWakeUps, message, causeOfSleep(this.per));
  }
}

/** WFI is not a bus access, so the violation is attributed to the access that selected the domain's state. */
function causeOfSleep(domain: PowerDomain): Cause {
  return domain.state.next.cause();
}
