import {
  type Alarm,
  bit,
  type Cause,
  type Field,
  field,
  formatHz,
  type Hardware,
  type Peripheral,
  register,
  Violation,
} from "../../../host/soc/index.js";
import { type Chip, freqselFor, SYS_CLK_HZ } from "../chips.js";
import { RULES } from "../rules.js";
import type { Timing } from "../timing.js";

const MODES = { stop: 1, bypass: 5, lock: 7 };
const LOCK_REFERENCE_PERIODS = 100;

/** Called when the output changes or starts to change. `hasNewRate` is true if the output is a new locked rate. */
export type DpllListener = (cause: Cause, hasNewRate: boolean) => void;

export interface DpllSpec {
  /** The processor that the DPLL clocks, spelled as in the register names. */
  readonly name: "MPU" | "IVA2";
  readonly base: number;
  readonly canStop: boolean;
  readonly atBoot: { readonly m: number; readonly n: number };
}

/** DPLL1 or DPLL2, in its processor's clock manager. In bypass, the processor keeps running from CORE_CLK. */
export class Dpll {
  readonly peripheral: Peripheral;
  /** The mode that has taken effect. */
  private output = MODES.lock;
  /**
   * Whether the latest request was to lock. If a write also changes FREQSEL, that is checked against the old request.
   */
  private wantsLock = true;
  /** The rate while the DPLL is locked. Each transition reads it many times. */
  private lockedHz: number;
  private readonly mode: Field;
  private readonly freqsel: Field;
  private readonly m: Field;
  private readonly n: Field;
  private readonly m2: Field;
  private readonly bypassDivider: Field;
  private readonly settled: Alarm;
  private readonly lockDelay: () => number;
  private request: Cause = { access: 0, address: 0 };

  constructor(
    { clock, faults }: Hardware,
    { name, base, canStop, atBoot }: DpllSpec,
    private readonly chip: Chip,
    private readonly coreClk: { readonly hz: number },
    private readonly timing: Timing,
    private readonly listener: DpllListener,
  ) {
    this.settled = clock.alarm(() => this.finishRequest());
    this.lockDelay = faults.delay({ late: "pll-late", dead: "pll-dead" });
    const values = canStop ? MODES : { bypass: MODES.bypass, lock: MODES.lock };
    this.mode = field(2, 0, { values, reset: MODES.lock, onChange: () => this.startRequest() });
    this.freqsel = field(7, 4, { reset: chip.hasFreqsel ? 3 : 0, onChange: () => this.requireBypass(this.freqsel) });
    this.m = field(18, 8, { reset: atBoot.m, onChange: () => this.requireBypass(this.m) });
    this.n = field(6, 0, { reset: atBoot.n, onChange: () => this.requireBypass(this.n) });
    this.m2 = field(4, 0, { reset: 1, onChange: () => this.divide(this.m2, this.isLocked) });
    // The divider at boot is assumed.
    this.bypassDivider = field(21, 19, {
      reset: 4,
      onChange: () => this.divide(this.bypassDivider, this.output === MODES.bypass),
    });

    this.peripheral = {
      name: `${name}_CM`,
      base,
      registers: {
        [`CM_CLKEN_PLL_${name}`]: register(0x04, {
          [`${name}_DPLL_FREQSEL`]: this.freqsel,
          [`EN_${name}_DPLL`]: this.mode,
        }),
        [`CM_IDLEST_PLL_${name}`]: register(0x24, {
          [`ST_${name}_CLK`]: bit(0, {
            access: "read-only",
            values: { bypassed: 0, locked: 1 },
            read: () => Number(this.isLocked),
          }),
        }),
        [`CM_AUTOIDLE_PLL_${name}`]: register(0x34, {
          [`AUTO_${name}_DPLL`]: field(2, 0, { values: { never: 0, "with-domain": 1 } }),
        }),
        [`CM_CLKSEL1_PLL_${name}`]: register(0x40, {
          [`${name}_CLK_SRC`]: this.bypassDivider,
          [`${name}_DPLL_MULT`]: this.m,
          [`${name}_DPLL_DIV`]: this.n,
        }),
        [`CM_CLKSEL2_PLL_${name}`]: register(0x44, { [`${name}_DPLL_CLKOUT_DIV`]: this.m2 }),
      },
    };
    this.lockedHz = this.dividedHz();
  }

  get hz(): number {
    if (this.isLocked) return this.lockedHz;
    return this.output === MODES.stop ? 0 : this.coreClk.hz / this.bypassDivider.value;
  }

  get isChanging(): boolean {
    return !this.isLocked || this.settled.isSet;
  }

  private get isLocked(): boolean {
    return this.output === MODES.lock;
  }

  private dividedHz(): number {
    return (SYS_CLK_HZ * this.m.value) / ((this.n.value + 1) * this.m2.value);
  }

  /** A new request replaces one that has not taken effect yet. */
  private startRequest(): void {
    const wantsLock = this.mode.value === MODES.lock;
    this.wantsLock = wantsLock;
    this.request = this.mode.cause();
    this.checkDividers(this.request);
    if (wantsLock) this.checkLoop(this.request);

    const lockNs = this.timing.lockNs + Math.round((LOCK_REFERENCE_PERIODS * (this.n.value + 1) * 1e9) / SYS_CLK_HZ);
    if (this.mode.value === this.output) this.settled.cancel();
    else this.settled.setIn(wantsLock ? lockNs + this.lockDelay() : this.timing.bypassNs);
    this.listener(this.request, false);
  }

  private finishRequest(): void {
    this.output = this.mode.value;
    this.lockedHz = this.dividedHz();
    this.listener(this.request, this.isLocked);
  }

  private requireBypass(changed: Field): void {
    const isLocking = this.settled.isSet && this.wantsLock;
    if (!this.isLocked && !isLocking) return;
    const message = `${changed.name} changed while the DPLL is ${this.isLocked ? "locked" : "locking"}`;
    throw new Violation(RULES.dividersInBypass, message, changed.cause());
  }

  /** The two output dividers lie outside the loop, and act at once. */
  private divide(divider: Field, isInUse: boolean): void {
    if (isInUse || this.settled.isSet) this.checkDividers(divider.cause());
    this.lockedHz = this.dividedHz();
    if (isInUse) this.listener(divider.cause(), this.isLocked);
  }

  private checkDividers(cause: Cause): void {
    const divider = this.m2.value === 0 ? this.m2 : this.bypassDivider;
    if (divider.value === 0) throw new Violation(RULES.lockSettings, `${divider.name} is 0`, cause);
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
