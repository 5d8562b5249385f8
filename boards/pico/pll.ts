import {
  type Alarm,
  bit,
  type DeviceContext,
  defineDevice,
  type Field,
  field,
  formatHz,
  type Register,
  register,
  Violation,
} from "../../host/soc/index.js";
import { CRYSTAL_HZ, PLL_LIMITS } from "./chip.js";
import { RESETS } from "./resets.js";
import { RULES } from "./rules.js";

const LOCK_NS = 50_000; // Assumed.

export class Pll {
  readonly registers: Record<string, Register>;
  readonly guard: (accessed: Register) => void;
  /** Called with the field that a write has changed. */
  onChange: (changed: Field) => void = () => {};
  private readonly locked = bit(31, { access: "read-only" });
  private readonly refdiv = field(5, 0, { reset: 1, onChange: () => this.changeVcoDivider(this.refdiv) });
  private readonly fbdiv = field(11, 0, { onChange: () => this.changeVcoDivider(this.fbdiv) });
  private readonly postdiv1 = field(18, 16, { reset: 7, onChange: () => this.changePostDivider(this.postdiv1) });
  private readonly postdiv2 = field(14, 12, { reset: 7, onChange: () => this.changePostDivider(this.postdiv2) });
  private readonly vcoDown = bit(5, { reset: 1, onChange: () => this.changePower(this.vcoDown) });
  private readonly postDividersDown = bit(3, { reset: 1, onChange: () => this.changePower(this.postDividersDown) });
  private readonly down = bit(0, { reset: 1, onChange: () => this.changePower(this.down) });
  private readonly lock: Alarm;
  private readonly lockDelay: () => number;

  constructor({ clock, faults, modelOf }: DeviceContext) {
    this.lock = clock.alarm(() => {
      this.locked.value = 1;
    });
    this.lockDelay = faults.delay({ late: "pll-late", dead: "pll-dead" });
    this.registers = {
      CS: register(0x0, { LOCK: this.locked, REFDIV: this.refdiv }),
      PWR: register(0x4, {
        VCOPD: this.vcoDown,
        POSTDIVPD: this.postDividersDown,
        DSMPD: bit(2, { reset: 1 }),
        PD: this.down,
      }),
      FBDIV_INT: register(0x8, { FBDIV_INT: this.fbdiv }),
      PRIM: register(0xc, { POSTDIV1: this.postdiv1, POSTDIV2: this.postdiv2 }),
    };
    this.guard = modelOf(RESETS).connect("PLL_SYS", { onReset: (cause) => this.reset(cause) });

    // The start-up code has left 125 MHz, as the SDK's and Zephyr's do.
    this.fbdiv.value = 125;
    this.postdiv1.value = 6;
    this.postdiv2.value = 2;
    for (const part of [this.vcoDown, this.postDividersDown, this.down]) part.value = 0;
    this.locked.value = 1;
  }

  /** The output's rate, or 0 if there is no usable output. */
  get hz(): number {
    if (this.locked.value === 0 || this.postDividersDown.value === 1) return 0;
    return this.vcoHz / (this.postdiv1.value * this.postdiv2.value);
  }

  get isPoweredDown(): boolean {
    return this.down.value === 1;
  }

  private get vcoHz(): number {
    return (CRYSTAL_HZ / this.refdiv.value) * this.fbdiv.value;
  }

  private get isVcoOn(): boolean {
    return this.down.value === 0 && this.vcoDown.value === 0;
  }

  private get arePostDividersOn(): boolean {
    return this.down.value === 0 && this.postDividersDown.value === 0;
  }

  private reset(cause: Field): void {
    for (const part of Object.values(this.registers)) part.reset();
    this.lock.cancel();
    this.onChange(cause);
  }

  private changeVcoDivider(changed: Field): void {
    this.onChange(changed);
    if (!this.isVcoOn) return;
    throw new Violation(RULES.dividersBeforePower, `${changed.name} changed while the VCO runs`, changed.cause());
  }

  private changePostDivider(changed: Field): void {
    this.onChange(changed);
    if (!this.arePostDividersOn) return;
    const message = `${changed.name} changed while the post dividers have power`;
    throw new Violation(RULES.dividersBeforePower, message, changed.cause());
  }

  private changePower(changed: Field): void {
    this.onChange(changed);
    if (!this.isVcoOn) {
      this.lock.cancel();
      this.locked.value = 0;
    } else if (this.locked.value === 0 && !this.lock.isSet) {
      this.checkVcoRange(changed);
      this.lock.setIn(LOCK_NS + this.lockDelay());
    }
    if (this.arePostDividersOn) this.checkPostDividers(changed);
  }

  private checkVcoRange(changed: Field): void {
    const { minReferenceHz, minFbdiv, maxFbdiv, minVcoHz, maxVcoHz } = PLL_LIMITS;
    const [refdiv, fbdiv] = [this.refdiv.value, this.fbdiv.value];
    const outOfRange = (message: string): Violation => new Violation(RULES.pllRange, message, changed.cause());
    if (refdiv === 0 || CRYSTAL_HZ / refdiv < minReferenceHz) throw outOfRange(`REFDIV is ${refdiv}`);
    if (fbdiv < minFbdiv || fbdiv > maxFbdiv) throw outOfRange(`FBDIV_INT is ${fbdiv}`);
    if (this.vcoHz < minVcoHz || this.vcoHz > maxVcoHz) throw outOfRange(`the VCO runs at ${formatHz(this.vcoHz)}`);
  }

  private checkPostDividers(changed: Field): void {
    if (this.locked.value === 0) {
      const message = "the post dividers have power, but the PLL is not locked";
      throw new Violation(RULES.lockBeforePostDividers, message, changed.cause());
    }
    const [first, second] = [this.postdiv1.value, this.postdiv2.value];
    if (second >= 1 && first >= second) return;
    throw new Violation(RULES.postDividerRange, `the post dividers are ${first} and ${second}`, this.postdiv1.cause());
  }
}

export const PLL_SYS = defineDevice({
  name: "PLL_SYS",
  compatible: "raspberrypi,pico-pll",
  base: 0x4002_8000,
  createModel: (context) => new Pll(context),
});
