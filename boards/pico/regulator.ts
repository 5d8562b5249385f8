import {
  type Alarm,
  bit,
  type DeviceContext,
  defineDevice,
  type Field,
  type FrequencyDomain,
  field,
  formatHz,
  formatVolts,
  type PStateDescription,
  type Register,
  register,
  Violation,
} from "../../host/soc/index.js";
import { CRYSTAL_HZ, REGULATOR_SETTLE_US, ratedMicrovolts } from "./chip.js";
import { RULES } from "./rules.js";

/** The assumed time for which ROK is low after VSEL has changed. */
const OUT_OF_REGULATION_NS = 20_000;

function microvoltsOf(vsel: number): number {
  return 800_000 + 50_000 * Math.max(0, vsel - 5);
}

/** The on-chip regulator that supplies the cores. */
export class Regulator {
  readonly registers: Record<string, Register>;
  private readonly vsel = field(7, 4, { reset: 11, onChange: () => this.changeVoltage() });
  private readonly highImpedance = bit(1, { onChange: () => this.rejectOff(this.highImpedance) });
  private readonly enabled = bit(0, { reset: 1, onChange: () => this.rejectOff(this.enabled) });
  /** The voltage that the cores can rely on. A higher VSEL counts only once it has settled. */
  private settledMicrovolts: number;
  private inRegulationNs = 0;
  private readonly settle: Alarm;
  private readonly delay: () => number;
  private readonly domain: FrequencyDomain;
  private readonly pstates: readonly PStateDescription[];

  constructor(private readonly context: DeviceContext) {
    const { board, clock, domain, faults } = context;
    const inRegulation = bit(12, { access: "read-only", read: () => Number(clock.nowNs >= this.inRegulationNs) });
    this.registers = {
      VREG: register(0x0, { ROK: inRegulation, VSEL: this.vsel, HIZ: this.highImpedance, EN: this.enabled }),
    };
    this.settle = clock.alarm(() => {
      this.settledMicrovolts = microvoltsOf(this.vsel.value);
    });
    this.delay = faults.delay({ late: "regulator-late", dead: "regulator-dead" });
    this.domain = domain(0);
    this.pstates = board.domains[0]?.pstates ?? [];
    this.settledMicrovolts = microvoltsOf(this.vsel.value);
    this.domain.setVoltage(this.settledMicrovolts);
  }

  /** Throws unless the settled voltage is enough for `hz`. */
  checkCarries(hz: number, cause: Field): void {
    const needed = this.neededMicrovolts(hz);
    if (this.settledMicrovolts >= needed) return;
    const supply = `${formatVolts(this.settledMicrovolts)}${this.settle.isSet ? " until it has settled" : ""}`;
    const message = `clk_sys needs ${formatVolts(needed)} for ${formatHz(hz)}, but the regulator gives ${supply}`;
    throw new Violation(RULES.voltageCarriesClock, message, cause.cause());
  }

  /** The rated voltage, or a lower one that the board states. Every transition may pass through the crystal's rate. */
  private neededMicrovolts(hz: number): number {
    let needed = ratedMicrovolts(hz);
    for (const pstate of this.pstates) {
      if (pstate.hz >= hz || hz <= CRYSTAL_HZ) needed = Math.min(needed, pstate.microvolts ?? needed);
    }
    return needed;
  }

  private changeVoltage(): void {
    const microvolts = microvoltsOf(this.vsel.value);
    const delayNs = this.delay();
    this.inRegulationNs = this.context.clock.nowNs + delayNs + OUT_OF_REGULATION_NS;
    this.settle.setIn(delayNs + REGULATOR_SETTLE_US * 1000);
    this.settledMicrovolts = Math.min(this.settledMicrovolts, microvolts);
    this.domain.setVoltage(microvolts);
    this.checkCarries(this.domain.hz, this.vsel);
  }

  private rejectOff(changed: Field): never {
    throw new Violation(RULES.voltageCarriesClock, "the regulator was turned off", changed.cause());
  }
}

export const REGULATOR = defineDevice({
  name: "VREG_AND_CHIP_RESET",
  compatible: "raspberrypi,core-supply-regulator",
  base: 0x4006_4000,
  createModel: (context) => new Regulator(context),
});
