import { formatHz } from "../../host/common/units.js";
import { bit, type Field, field, type Peripheral, register } from "../../host/sim/register.js";
import type { Alarm, VirtualClock } from "../../host/sim/time.js";
import { type Cause, Violation } from "../../host/sim/violation.js";
import { type Chip, freqselFor, SYS_CLK_HZ } from "./chips.js";
import { RULES } from "./rules.js";
import type { Timing } from "./timing.js";

const MODES = { bypass: 5, lock: 7 };
const LOCK_REFERENCE_PERIODS = 100;

/** Told each time that the output changes or starts to; `hasArrived` when that is a new locked rate. */
export type DpllListener = (cause: Cause, hasArrived: boolean) => void;

/** DPLL1, in the MPU's clock manager. In bypass the MPU runs on, from CORE_CLK. */
export class Dpll {
  readonly peripheral: Peripheral;
  private isLocked = true;
  private readonly mode: Field;
  private readonly freqsel: Field;
  private readonly m: Field;
  private readonly n: Field;
  private readonly m2: Field;
  private readonly bypassDivider: Field;
  private readonly settled: Alarm;
  private request: Cause = { access: 0, address: 0 };

  constructor(
    clock: VirtualClock,
    private readonly chip: Chip,
    private readonly timing: Timing,
    private readonly listener: DpllListener,
  ) {
    this.settled = clock.alarm(() => this.finishRequest());
    this.mode = field(2, 0, { values: MODES, reset: MODES.lock, onChange: () => this.startRequest() });
    this.freqsel = field(7, 4, { reset: chip.hasFreqsel ? 3 : 0, onChange: () => this.requireBypass(this.freqsel) });
    this.m = field(18, 8, { reset: chip.bootHz / 1e6, onChange: () => this.requireBypass(this.m) });
    this.n = field(6, 0, { reset: 12, onChange: () => this.requireBypass(this.n) });
    this.m2 = field(4, 0, { reset: 1, onChange: () => this.divide(this.m2, this.isLocked) });
    // The divider at boot is assumed.
    this.bypassDivider = field(21, 19, { reset: 4, onChange: () => this.divide(this.bypassDivider, !this.isLocked) });

    this.peripheral = {
      name: "MPU_CM",
      base: 0x4800_4900,
      registers: {
        CM_CLKEN_PLL_MPU: register(0x04, { MPU_DPLL_FREQSEL: this.freqsel, EN_MPU_DPLL: this.mode }),
        CM_IDLEST_PLL_MPU: register(0x24, {
          ST_MPU_CLK: bit(0, {
            access: "read-only",
            values: { bypassed: 0, locked: 1 },
            read: () => Number(this.isLocked),
          }),
        }),
        CM_AUTOIDLE_PLL_MPU: register(0x34, { AUTO_MPU_DPLL: field(2, 0, { values: { never: 0, "with-mpu": 1 } }) }),
        CM_CLKSEL1_PLL_MPU: register(0x40, {
          MPU_CLK_SRC: this.bypassDivider,
          MPU_DPLL_MULT: this.m,
          MPU_DPLL_DIV: this.n,
        }),
        CM_CLKSEL2_PLL_MPU: register(0x44, { MPU_DPLL_CLKOUT_DIV: this.m2 }),
      },
    };
  }

  get hz(): number {
    if (!this.isLocked) return this.chip.coreClkHz / this.bypassDivider.value;
    return (SYS_CLK_HZ * this.m.value) / ((this.n.value + 1) * this.m2.value);
  }

  get isChanging(): boolean {
    return !this.isLocked || this.settled.isSet;
  }

  /** A new request replaces one that has not taken effect yet. */
  private startRequest(): void {
    const wantsLock = this.mode.value === MODES.lock;
    this.request = this.mode.cause();
    this.checkDividers(this.request);
    if (wantsLock) this.checkLoop(this.request);

    const lockNs = this.timing.lockNs + Math.round((LOCK_REFERENCE_PERIODS * (this.n.value + 1) * 1e9) / SYS_CLK_HZ);
    if (wantsLock === this.isLocked) this.settled.cancel();
    else this.settled.setIn(wantsLock ? lockNs : this.timing.bypassNs);
    this.listener(this.request, false);
  }

  private finishRequest(): void {
    this.isLocked = !this.isLocked;
    this.listener(this.request, this.isLocked);
  }

  private requireBypass(changed: Field): void {
    if (!this.isLocked && !this.settled.isSet) return;
    const message = `${changed.name} changed while the DPLL is ${this.isLocked ? "locked" : "locking"}`;
    throw new Violation(RULES.dividersInBypass, message, changed.cause());
  }

  /** The two output dividers lie outside the loop, and act at once. */
  private divide(divider: Field, isInUse: boolean): void {
    if (isInUse || this.settled.isSet) this.checkDividers(divider.cause());
    if (isInUse) this.listener(divider.cause(), this.isLocked);
  }

  private checkDividers(cause: Cause): void {
    const zero = [this.m2, this.bypassDivider].find((divider) => divider.value === 0);
    if (zero) throw new Violation(RULES.lockSettings, `${zero.name} is 0`, cause);
  }

  private checkLoop(cause: Cause): void {
    if (this.m.value < 2) throw new Violation(RULES.lockSettings, `M is ${this.m.value}`, cause);
    const freqsel = freqselFor(this.chip, this.n.value);
    if (freqsel === this.freqsel.value) return;
    const reference = `a reference of ${formatHz(SYS_CLK_HZ / (this.n.value + 1), 4)} (N = ${this.n.value})`;
    const message =
      freqsel === undefined
        ? `the DPLL cannot lock on ${reference}`
        : `FREQSEL is ${this.freqsel.value}, but ${reference} needs ${freqsel}`;
    throw new Violation(RULES.lockSettings, message, cause);
  }
}
