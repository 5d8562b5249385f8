// A debugger's view of a domain that also runs at the rates between its p-states. The calls of `inspect` give only a
// p-state near each rate. Nothing here touches the hardware or changes any state.

import { continuousRatesOf } from "../cpu_freq/continuous";
import { governors } from "../cpu_freq/governor";
import { LimitSource } from "../cpu_freq/limits";

/** @abi */
export enum ExactRate {
  /** The rate that the domain last requested from the hardware. */
  Current = 0,
  /** The policy's choice within the limits, rounded to a rate that the hardware has. */
  Target = 1,
  /** The rate that the policy asked for. 0 if the policy chose a p-state. */
  Requested = 2,
  // The next three are the inputs of the latest decision.
  SampledCurrent = 3,
  SampledFloor = 4,
  SampledCeiling = 5,
  /** The bounds for hardware that selects its own rate. They come from the limits and the policy. */
  MinBound = 6,
  MaxBound = 7,
}

// Each call returns kHz, or 0 for a domain that runs only at its p-states.

export function inspectExactKhz(domain: i32, rate: ExactRate): u32 {
  const governor = governors[domain];
  const rates = continuousRatesOf(governor.table);
  if (rates === null) return 0;
  const range = rates.range;
  if (rate === ExactRate.Current) return rates.currentKhz;
  if (rate === ExactRate.Target) return rates.targetKhz(governor.target);
  if (rate === ExactRate.Requested) return range.requestedKhz;
  if (rate === ExactRate.SampledCurrent) return range.currentKhz;
  if (rate === ExactRate.SampledFloor) return range.floorKhz;
  if (rate === ExactRate.SampledCeiling) return range.ceilingKhz;
  return rate === ExactRate.MinBound ? rates.autonomousMinKhz : rates.autonomousMaxKhz;
}

/** The floor or the ceiling of `source`; -1 stands for all sources together. */
export function inspectExactLimitKhz(domain: i32, source: LimitSource, isCeiling: bool): u32 {
  const governor = governors[domain];
  if (continuousRatesOf(governor.table) === null) return 0;
  const khz: u32 = isCeiling ? u32.MAX_VALUE : 0;
  return source < 0 ? governor.limits.clampKhzWithout(khz, source) : governor.limits.clampKhzTo(khz, source);
}

/** The rate that the policy's choice would lead to if `source` set no limit. Pass -1 to keep all the limits. */
export function inspectExactTargetWithout(domain: i32, source: LimitSource): u32 {
  const governor = governors[domain];
  const rates = continuousRatesOf(governor.table);
  if (rates === null) return 0;
  const limits = governor.limits;
  const requestedKhz = rates.range.requestedKhz;
  const state = limits.clampWithout(governor.wanted, source);
  const khz = limits.clampKhzWithout(requestedKhz > 0 ? requestedKhz : state.khz, source);
  if (khz === state.khz) return khz;
  return rates.round(khz, limits.clampKhzWithout(0, source), limits.clampKhzWithout(u32.MAX_VALUE, source));
}
