import {
  type Cause,
  type Device,
  type DeviceContext,
  type DeviceModel,
  type FrequencyDomain,
  formatHz,
  formatVolts,
  type Peripheral,
  register,
  Violation,
} from "../../host/soc/index.js";
import { type Chip, microvoltsFor, neededMicrovolts, type Rating } from "./chips.js";
import { CoreClock } from "./clocks/core-clock.js";
import { Dpll, type DpllSpec } from "./clocks/dpll.js";
import { prcmOf } from "./domains/prcm.js";
import { ErratumI531 } from "./errata.js";
import { PowerMeter, type Rates } from "./power.js";
import { mpuRatingsOf } from "./qualified.js";
import { RULES } from "./rules.js";
import { BodyBias } from "./voltage/body-bias.js";
import { VoltageController } from "./voltage/voltage-controller.js";
import { VoltageProcessor } from "./voltage/voltage-processor.js";

/** The MPU, DSP and L3 clocks, their supplies, and the checks that the supplies support the rates. */
export class OperatingPoint implements DeviceModel {
  readonly extraPeripherals: readonly Peripheral[];
  readonly meter: PowerMeter;
  readonly dpll1: Dpll;
  readonly vp1: VoltageProcessor;
  readonly vp2: VoltageProcessor;
  readonly bodyBias: BodyBias;
  private readonly dpll2: Dpll;
  private readonly coreClk: CoreClock;
  private readonly vc: VoltageController;
  private readonly mpu: FrequencyDomain;
  private readonly mpuRatings: readonly Rating[];
  /** Reused, because each transition changes it several times. */
  private readonly rates: Rates = { mpuHz: 0, dspHz: 0, l3Hz: 0, vdd1Microvolts: 0, vdd2Microvolts: 0 };
  private isDspClocked = false;
  /** The rails are at CMD_VAL's RET or OFF, and nothing runs. */
  private areRailsParked = false;
  /** False after a normal sleep, in which all clocks and voltages return to their previous values. */
  private mustCheckOnWaking = false;

  constructor(
    context: DeviceContext,
    private readonly chip: Chip,
  ) {
    const prcm = context.modelOf(prcmOf(chip));
    const { timing } = prcm;
    this.mpuRatings = mpuRatingsOf(chip, context.board.qualifiedPoints);
    this.meter = new PowerMeter(chip, context, prcm);
    const update = (cause: Cause): void => this.update(cause, false);
    const updateCore = (cause: Cause): void => this.updateCore(cause);
    const dpll1: DpllSpec = { name: "MPU", base: 0x4800_4900, canStop: false, atBoot: { m: chip.bootHz / 1e6, n: 12 } };
    const dpll2: DpllSpec = { name: "IVA2", base: 0x4800_4000, canStop: true, atBoot: chip.dspAtBoot };
    this.mpu = context.domain(0);
    this.vc = new VoltageController(new ErratumI531(context, chip));
    this.coreClk = new CoreClock(chip, updateCore);
    this.dpll1 = new Dpll(context, dpll1, chip, this.coreClk, timing, (cause, hasNewRate) =>
      this.update(cause, hasNewRate),
    );
    this.dpll2 = new Dpll(context, dpll2, chip, this.coreClk, timing, update);
    this.vp1 = new VoltageProcessor(context, this.vc.vdd1, timing, microvoltsFor(chip, chip.bootHz) ?? 0, update);
    this.vp2 = new VoltageProcessor(context, this.vc.vdd2, timing, chip.l3Ratings[1].microvolts, updateCore);
    this.bodyBias = new BodyBias(context.clock, chip, timing, update);

    prcm.modules.get("IVA")?.attach({
      onClockEnabled: (gate) => this.gateDsp(true, gate.cause()),
      onClockDisabled: (gate) => this.gateDsp(false, gate.cause()),
    });

    this.extraPeripherals = [
      ...[this.dpll1, this.dpll2, this.bodyBias].map(({ peripheral }) => peripheral),
      ...this.coreClk.peripherals,
      ...[this.vc, this.vp1, this.vp2].map(({ registers }) => ({ name: "GLOBAL_PRM", base: 0x4830_7200, registers })),
      {
        name: "OCP_PRM",
        base: 0x4830_6800,
        registers: {
          PRM_IRQSTATUS_MPU: register(0x18, {
            ABB_LDO_TRANXDONE_ST: this.bodyBias.done,
            VP2_TRANXDONE_ST: this.vp2.done,
            VP2_NOSMPSACK_ST: this.vp2.noAcknowledge,
            VP1_TRANXDONE_ST: this.vp1.done,
            VP1_NOSMPSACK_ST: this.vp1.noAcknowledge,
          }),
        },
      },
    ];
    this.update({ access: 0, address: 0 }, true);
  }

  /** The DSP's rate counts only while its clock is enabled. */
  private gateDsp(isClocked: boolean, cause: Cause): void {
    this.isDspClocked = isClocked;
    this.update(cause, false);
  }

  /** Called when CORE enters RET or OFF. Assumed: the C-state's times include the rails' ramps down and up. */
  parkRails(state: "RET" | "OFF"): void {
    if ((state === "RET" ? this.vc.autoRetention : this.vc.autoOff).value === 0) return;
    const interruptsRamp = this.vp1.rail.isRamping;
    this.areRailsParked = true;
    this.mustCheckOnWaking = !(this.vp1.isAtOnVoltage && this.vp2.isAtOnVoltage);
    this.vp1.applyCommand(state);
    this.vp2.applyCommand(state);
    if (interruptsRamp) this.update(this.vc.autoRetention.cause(), false);
  }

  /** The rails return to CMD_VAL's ON voltage, whatever their voltage was before the sleep. */
  restoreRails(): void {
    if (!this.areRailsParked) return;
    this.areRailsParked = false;
    this.vp1.applyCommand("ON");
    this.vp2.applyCommand("ON");
    if (!this.mustCheckOnWaking) return;
    this.checkL3(this.vp2.channel.commands.ON.cause());
    this.update(this.vp1.channel.commands.ON.cause(), false);
  }

  private get dspHz(): number {
    return this.isDspClocked ? this.dpll2.hz : 0;
  }

  /** The clocks, rails and body bias call this when they start or finish a change. Only DPLL1 sets `hasNewRate`. */
  private update(cause: Cause, hasNewRate: boolean): void {
    const { hz } = this.dpll1;
    if (this.areRailsParked) this.mustCheckOnWaking = true;
    else this.check(hz, cause);
    if (hasNewRate) this.mpu.setRate(hz);
    else if (hz !== this.mpu.hz) this.mpu.setTemporaryRate(hz);
    this.mpu.setInTransition(this.dpll1.isChanging || this.vp1.isChanging || this.bodyBias.isChanging);
    if (this.areRailsParked) return;
    if (this.readRates(hz) || hasNewRate) this.meter.setOperatingPoint(this.rates);
  }

  /**
   * CORE_CLK and VDD2 call this in place of `update`, because L3's rating depends only on them. While the rails are
   * parked, the check waits for `restoreRails`.
   */
  private updateCore(cause: Cause): void {
    this.update(cause, false);
    if (!this.areRailsParked) this.checkL3(cause);
  }

  /** Updates `rates`, and returns whether they have changed. Many steps of a transition change none of them. */
  private readRates(mpuHz: number): boolean {
    const { rates, dspHz } = this;
    const { l3Hz } = this.coreClk;
    const vdd1 = meanMicrovolts(this.vp1);
    const vdd2 = meanMicrovolts(this.vp2);
    const hasSameClocks = mpuHz === rates.mpuHz && dspHz === rates.dspHz && l3Hz === rates.l3Hz;
    if (hasSameClocks && vdd1 === rates.vdd1Microvolts && vdd2 === rates.vdd2Microvolts) return false;
    rates.mpuHz = mpuHz;
    rates.dspHz = dspHz;
    rates.l3Hz = l3Hz;
    rates.vdd1Microvolts = vdd1;
    rates.vdd2Microvolts = vdd2;
    return true;
  }

  private check(mpuHz: number, cause: Cause): void {
    const { forwardBias, dspRatings } = this.chip;
    this.checkProcessor("the MPU", mpuHz, this.mpuRatings, forwardBias?.aboveMpuHz, cause);
    if (this.dspHz > 0) this.checkProcessor("the DSP", this.dspHz, dspRatings, forwardBias?.aboveDspHz, cause);
    if (!forwardBias || !this.bodyBias.mayBeForward) return;
    if (this.vp1.guaranteedMicrovolts < (neededMicrovolts(this.mpuRatings, forwardBias.aboveMpuHz + 1) ?? 0)) {
      throw new Violation(RULES.voltageCarriesBias, `forward bias is on, ${describeSupply(this.vp1)}`, cause);
    }
  }

  private checkProcessor(
    name: string,
    hz: number,
    ratings: readonly Rating[],
    maxUnbiasedHz: number | undefined,
    cause: Cause,
  ): void {
    this.checkRate(name, hz, ratings, this.vp1, cause);
    if (maxUnbiasedHz !== undefined && hz > maxUnbiasedHz && !this.bodyBias.isSurelyForward) {
      throw new Violation(RULES.biasForTopRate, `${name} runs at ${formatHz(hz)} without settled bias`, cause);
    }
  }

  private checkL3(cause: Cause): void {
    this.checkRate("L3", this.coreClk.l3Hz, this.chip.l3Ratings, this.vp2, cause);
  }

  private checkRate(
    name: string,
    hz: number,
    ratings: readonly Rating[],
    supply: VoltageProcessor,
    cause: Cause,
  ): void {
    const needed = neededMicrovolts(ratings, hz);
    if (needed === undefined) {
      throw new Violation(
        RULES.ratedSpeed,
        `${name} runs at ${formatHz(hz)}, beyond the rating of the ${this.chip.name}`,
        cause,
      );
    }
    if (supply.guaranteedMicrovolts >= needed) return;
    const message = `${name} runs at ${formatHz(hz)}, which needs ${formatVolts(needed)}, ${describeSupply(supply)}`;
    throw new Violation(RULES.voltageCarriesClock, message, cause);
  }
}

/** The mean voltage over the rest of the current ramp. */
function meanMicrovolts({ rail }: VoltageProcessor): number {
  return rail.isRamping ? (rail.microvolts + rail.target) / 2 : rail.target;
}

function describeSupply({ channel, guaranteedMicrovolts, rail }: VoltageProcessor): string {
  const verb = guaranteedMicrovolts < rail.microvolts ? "is heading for" : "is at";
  return `and VDD${channel.vdd} ${verb} ${formatVolts(guaranteedMicrovolts)}`;
}

/** The blocks that scale voltage and frequency check each other on every change, so they are one device. */
export function dvfs(chip: Chip): Device<OperatingPoint> {
  return {
    name: "DVFS",
    compatible: "downclock,omap3-dvfs",
    createModel: (context) => new OperatingPoint(context, chip),
  };
}
