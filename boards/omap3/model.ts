import { formatHz, formatVolts } from "../../host/common/units.js";
import type { IdleState } from "../../host/sim/cpu.js";
import type { FrequencyDomain } from "../../host/sim/frequency-domain.js";
import type { Platform, PowerDomainTotals, SocModel } from "../../host/sim/platform.js";
import { type Field, field, register } from "../../host/sim/register.js";
import { type Cause, Violation } from "../../host/sim/violation.js";
import { BodyBias } from "./body-bias.js";
import { type Chip, microvoltsFor } from "./chips.js";
import { Dpll } from "./dpll.js";
import { InterruptController } from "./intc.js";
import { chipPower, POWER_DOMAINS } from "./power.js";
import { RULES } from "./rules.js";
import { Timing } from "./timing.js";
import { VoltageProcessor } from "./voltage-processor.js";
import { WakeupDomain } from "./wakeup-domain.js";

/** WFI with every domain left ON, as at boot. */
const C1: IdleState = { name: "C1", entryNs: 73_000, exitNs: 78_000 };

/** Wires the blocks together, and holds the rules that span several of them. */
export class Omap3Model implements SocModel {
  readonly timing = new Timing();
  readonly dpll: Dpll;
  readonly vp1: VoltageProcessor;
  readonly bodyBias: BodyBias;
  private readonly intc: InterruptController;
  private readonly wakeupDomain: WakeupDomain;
  private readonly mpu: FrequencyDomain;

  constructor(
    private readonly platform: Platform,
    private readonly chip: Chip,
  ) {
    const { clock, bus } = platform;
    const onSupplyChange = (cause: Cause): void => this.update(cause, false);
    this.mpu = platform.domain(0);
    this.dpll = new Dpll(clock, chip, this.timing, (cause, hasArrived) => this.update(cause, hasArrived));
    this.vp1 = new VoltageProcessor(clock, this.timing, microvoltsFor(chip, chip.bootHz) ?? 0, onSupplyChange);
    this.bodyBias = new BodyBias(clock, chip, this.timing, onSupplyChange);
    this.intc = new InterruptController(platform.cpu(0));
    this.wakeupDomain = new WakeupDomain(clock, this.timing, this.intc);

    bus.map(this.dpll.peripheral);
    bus.map({
      name: "OCP_PRM",
      base: 0x4830_6800,
      registers: {
        PRM_IRQSTATUS_MPU: register(0x18, {
          ABB_LDO_TRANXDONE_ST: this.bodyBias.done,
          VP1_TRANXDONE_ST: this.vp1.done,
          VP1_NOSMPSACK_ST: this.vp1.noAcknowledge,
        }),
      },
    });
    // A 26 MHz oscillator, halved.
    bus.map({
      name: "CLOCK_PRM",
      base: 0x4830_6d00,
      registers: { PRM_CLKSEL: register(0x40, { SYS_CLKIN_SEL: fixedClock(2, 0, 3) }) },
    });
    bus.map({
      name: "GLOBAL_PRM",
      base: 0x4830_7200,
      registers: { ...this.vp1.registers, PRM_CLKSRC_CTRL: register(0x70, { SYSCLKDIV: fixedClock(7, 6, 2) }) },
    });
    for (const block of [this.bodyBias.peripheral, this.intc.peripheral, ...this.wakeupDomain.peripherals]) {
      bus.map(block);
    }
    this.update({ access: 0, address: 0 }, true);
  }

  idleStatesOf(): readonly IdleState[] {
    return [C1];
  }

  waitForInterrupt(): IdleState {
    return C1;
  }

  canInterrupt(): boolean {
    return this.wakeupDomain.willInterrupt;
  }

  enterInterrupt(): void {
    this.intc.beginService();
  }

  leaveInterrupt(): void {
    if (!this.intc.isInService) return;
    const message = "the handler returned without writing INTCPS_CONTROL";
    throw new Violation(RULES.endOfInterrupt, message, this.platform.bus.latestCause());
  }

  /** No register that could put a domain to sleep is mapped, so all stay ON. */
  powerDomains(): PowerDomainTotals[] {
    return POWER_DOMAINS.map((name) => ({ name, residency: [{ state: "ON", ns: this.platform.clock.nowNs }] }));
  }

  /** The clock, the rail and the bias each call this when they start or finish a move. */
  private update(cause: Cause, hasArrived: boolean): void {
    const { hz } = this.dpll;
    const { rail } = this.vp1;
    this.checkOperatingPoint(hz, cause);
    if (hasArrived) this.mpu.arriveAt(hz);
    else if (hz !== this.mpu.hz) this.mpu.runAt(hz);
    this.mpu.setPower(chipPower(this.chip, hz, (rail.microvolts + rail.target) / 2));
    this.mpu.setChanging(this.dpll.isChanging || this.vp1.isChanging || this.bodyBias.isChanging);
  }

  private checkOperatingPoint(hz: number, cause: Cause): void {
    const needed = microvoltsFor(this.chip, hz);
    const supplied = this.vp1.guaranteedMicrovolts;
    if (needed === undefined) {
      throw new Violation(RULES.ratedSpeed, `the MPU runs at ${formatHz(hz)}, beyond the ${this.chip.name}`, cause);
    }
    if (supplied < needed) {
      const message = `the MPU runs at ${formatHz(hz)}, which needs ${formatVolts(needed)}, ${this.describeSupply()}`;
      throw new Violation(RULES.voltageCarriesClock, message, cause);
    }
    const { forwardBias } = this.chip;
    if (forwardBias && hz > forwardBias.neededAboveHz && !this.bodyBias.isSurelyForward) {
      throw new Violation(RULES.biasForTopRate, `the MPU runs at ${formatHz(hz)} without settled bias`, cause);
    }
    if (forwardBias && this.bodyBias.mayBeForward && supplied < forwardBias.leastMicrovolts) {
      throw new Violation(RULES.voltageCarriesBias, `forward bias is on, ${this.describeSupply()}`, cause);
    }
  }

  private describeSupply(): string {
    const { guaranteedMicrovolts, rail } = this.vp1;
    const verb = guaranteedMicrovolts < rail.microvolts ? "is heading for" : "is at";
    return `and VDD1 ${verb} ${formatVolts(guaranteedMicrovolts)}`;
  }
}

function fixedClock(high: number, low: number, reset: number): Field {
  const setting: Field = field(high, low, {
    reset,
    onChange: () => {
      throw new Violation(RULES.fixedClock, `${setting.name} changed, and sys_clk with it`, setting.cause());
    },
  });
  return setting;
}
