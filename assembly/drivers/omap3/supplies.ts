import { Errno, logError } from "../../driver";
import { Bias, BodyBias } from "./body_bias";
import { Chip } from "./chip";
import { Dividers, Dpll } from "./dpll";
import { Rail, Vdd } from "./voltage";

export enum Consumer {
  Mpu = 0,
  Dsp = 1,
}

/** VDD1 and the body bias, which the MPU and the DSP share. Each is set to the higher of their two needs. */
export class SharedSupply {
  readonly vdd1: Vdd;
  private readonly bodyBias: BodyBias | null;
  // Indexed by Consumer. During a rate change, or after a failed one, the values cover both the old and the new rate.
  private readonly microvolts: StaticArray<u32> = new StaticArray<u32>(2);
  private readonly needsBias: StaticArray<bool> = new StaticArray<bool>(2);

  constructor(chip: Chip, sysClkHz: u32) {
    this.vdd1 = new Vdd(Rail.Vdd1, chip, sysClkHz);
    this.bodyBias = chip === Chip.Omap3630 ? new BodyBias(sysClkHz) : null;
    this.microvolts[Consumer.Mpu] = this.vdd1.microvolts;
  }

  /**
   * Raises the voltage and bias for the new rate, changes the rate, and only then lowers them. It is safe to stop after
   * any step, so a failure just ends the sequence. Steps that are not needed do nothing, so the same order works for
   * speeding up, slowing down and recovery.
   */
  changeRate(consumer: Consumer, dpll: Dpll, dividers: Dividers, microvolts: u32, needsBias: bool): Errno {
    this.microvolts[consumer] = max(this.microvolts[consumer], microvolts);
    this.needsBias[consumer] = this.needsBias[consumer] || needsBias;
    let error = this.vdd1.raiseTo(this.neededMicrovolts);
    if (error) return logFailure("omap3: raising VDD%u failed: %e", 1, error);
    error = this.isBiasNeeded ? this.setBias(Bias.Forward) : Errno.OK;
    if (error) return logFailure("omap3: applying VDD%u's body bias failed: %e", 1, error);

    error = dpll.relock(dividers);
    if (error) return logFailure("omap3: relocking DPLL%u failed: %e", consumer + 1, error);

    this.microvolts[consumer] = microvolts;
    this.needsBias[consumer] = needsBias;
    error = this.isBiasNeeded ? Errno.OK : this.setBias(Bias.Nominal);
    if (error) return logFailure("omap3: removing VDD%u's body bias failed: %e", 1, error);
    error = this.vdd1.lowerTo(this.neededMicrovolts);
    return error ? logFailure("omap3: lowering VDD%u failed: %e", 1, error) : Errno.OK;
  }

  private get neededMicrovolts(): u32 {
    return max(this.microvolts[Consumer.Mpu], this.microvolts[Consumer.Dsp]);
  }

  private get isBiasNeeded(): bool {
    return this.needsBias[Consumer.Mpu] || this.needsBias[Consumer.Dsp];
  }

  private setBias(bias: Bias): Errno {
    const bodyBias = this.bodyBias;
    return bodyBias !== null ? bodyBias.set(bias) : Errno.OK;
  }
}

export function logFailure(format: string, unit: u32, error: Errno): Errno {
  logError(format, unit, error);
  return error;
}
