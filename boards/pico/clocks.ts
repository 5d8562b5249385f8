import {
  type Alarm,
  bit,
  type DeviceContext,
  defineDevice,
  type Field,
  type FrequencyDomain,
  field,
  formatHz,
  type Register,
  register,
  Violation,
} from "../../host/soc/index.js";
import { CRYSTAL_HZ, MAX_RATED_HZ } from "./chip.js";
import { PLL_SYS, type Pll } from "./pll.js";
import { REGULATOR, type Regulator } from "./regulator.js";
import { RULES } from "./rules.js";

/** The assumed time that the glitchless mux takes to switch. */
const SWITCH_NS = 500;

// Only these inputs are modelled, so the others count as reserved values.
const SYS_SOURCES = { clk_ref: 0, aux: 1 };
const SYS_AUX_SOURCES = { pll_sys: 0, xosc: 3 };
const PERI_SOURCES = { clk_sys: 0, xosc: 4 };

/** The generators of clk_sys and clk_peri. The start-up code has put clk_ref on the crystal. */
export class Clocks {
  readonly registers: Record<string, Register>;
  /** Called with the field whose change may have changed the rate of clk_peri. */
  onPeriChange: (cause: Field) => void = () => {};
  private readonly auxSource = field(7, 5, { values: SYS_AUX_SOURCES, onChange: () => this.changeAuxSource() });
  private readonly source = bit(0, { values: SYS_SOURCES, reset: 1, onChange: () => this.startSwitch() });
  private readonly integer = field(31, 8, { reset: 1, onChange: () => this.update(this.integer) });
  private readonly fraction = field(7, 0, { onChange: () => this.update(this.fraction) });
  private readonly periSource = field(7, 5, { values: PERI_SOURCES, onChange: () => this.changePeriSource() });
  private readonly periEnabled = bit(11, { onChange: () => this.changePeriEnabled() });
  /** The input that the glitchless mux passes on. It lags behind `source`. */
  private selected = SYS_SOURCES.aux;
  private wasPeriEnabled = false;
  /** The latest rate that was not on the way to another. */
  private settledHz = 0;
  private readonly maxHz: number;
  private readonly switched: Alarm;
  private readonly domain: FrequencyDomain;
  private readonly pll: Pll;
  private readonly regulator: Regulator;

  constructor({ board, clock, domain, modelOf }: DeviceContext) {
    const selected = (): number => (this.switched.isSet ? 0 : 1 << this.selected);
    this.registers = {
      CLK_SYS_CTRL: register(0x3c, { AUXSRC: this.auxSource, SRC: this.source }),
      CLK_SYS_DIV: register(0x40, { INT: this.integer, FRAC: this.fraction }),
      CLK_SYS_SELECTED: register(0x44, { SELECTED: field(31, 0, { access: "read-only", read: selected }) }),
      CLK_PERI_CTRL: register(0x48, { AUXSRC: this.periSource, ENABLE: this.periEnabled }),
    };
    this.switched = clock.alarm(() => {
      this.selected = this.source.value;
      this.update(this.source);
    });
    this.maxHz = Math.max(MAX_RATED_HZ, board.domains[0]?.pstates[0]?.hz ?? 0);
    this.domain = domain(0);
    this.regulator = modelOf(REGULATOR);
    this.pll = modelOf(PLL_SYS);
    this.pll.onChange = (changed) => this.changePll(changed);
    this.update(this.source);
  }

  /** 0 while clk_peri is stopped. */
  get periHz(): number {
    if (this.periEnabled.value === 0) return 0;
    return this.periSource.value === PERI_SOURCES.xosc ? CRYSTAL_HZ : this.domain.hz;
  }

  /** True from the write that selects the auxiliary input until the mux has left it again. */
  private get usesAux(): boolean {
    return this.selected === SYS_SOURCES.aux || this.source.value === SYS_SOURCES.aux;
  }

  private get isAuxPll(): boolean {
    return this.auxSource.value === SYS_AUX_SOURCES.pll_sys;
  }

  private changePll(changed: Field): void {
    if (this.usesAux && this.isAuxPll) {
      throw new Violation(RULES.leavePllFirst, "the PLL was changed while clk_sys runs on it", changed.cause());
    }
    this.update(changed);
  }

  private changeAuxSource(): void {
    if (!this.usesAux) return;
    throw new Violation(RULES.auxMuxUnused, "AUXSRC changed while clk_sys runs on it", this.auxSource.cause());
  }

  private startSwitch(): void {
    if (this.source.value === SYS_SOURCES.aux && this.isAuxPll && this.pll.hz === 0) {
      throw new Violation(
        RULES.sourceRuns,
        "clk_sys was switched to the PLL, which has no output",
        this.source.cause(),
      );
    }
    this.switched.setIn(SWITCH_NS);
  }

  private changePeriSource(): void {
    if (!this.wasPeriEnabled && this.periEnabled.value === 0) return;
    throw new Violation(RULES.auxMuxUnused, "AUXSRC changed while clk_peri is enabled", this.periSource.cause());
  }

  private changePeriEnabled(): void {
    this.wasPeriEnabled = this.periEnabled.value === 1;
    this.onPeriChange(this.periEnabled);
  }

  private update(cause: Field): void {
    const { domain, pll } = this;
    const isOnAux = this.selected === SYS_SOURCES.aux;
    const divisor = (this.integer.value || 2 ** 16) + this.fraction.value / 256;
    const hz = Math.round((isOnAux && this.isAuxPll ? pll.hz : CRYSTAL_HZ) / divisor);
    if (hz > this.maxHz) throw new Violation(RULES.noOverspeed, `clk_sys runs at ${formatHz(hz)}`, cause.cause());
    this.regulator.checkCarries(hz, cause);

    // While the PLL has power, clk_ref is only a stop on the way to another rate.
    const isTemporary = !isOnAux && !pll.isPoweredDown;
    domain.setInTransition(isTemporary);
    if (isTemporary || hz === this.settledHz) domain.setTemporaryRate(hz);
    else {
      this.settledHz = hz;
      domain.setRate(hz);
    }
    this.onPeriChange(cause);
  }
}

export const CLOCKS = defineDevice({
  name: "CLOCKS",
  compatible: "raspberrypi,pico-clock-controller",
  base: 0x4000_8000,
  createModel: (context) => new Clocks(context),
});
