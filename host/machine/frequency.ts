import type { NameWithOrigin, PStateDescription } from "../board/board.js";
import { type ContinuousEntries, ExactRate, type LimitSource } from "../firmware/abi.js";
import type { Catalog, PolicyInfo, TunableInfo } from "../firmware/catalog.js";
import { readExactHz } from "../firmware/exact-rates.js";
import { fromStoredValue } from "../firmware/stored-value.js";
import { findPolicy } from "../firmware/tunables.js";
import type { FirmwareAccess } from "./firmware-access.js";

/** In place of a LimitSource, asks for the limits of all sources together. */
export const ALL_SOURCES: number = -1;

export interface FrequencyStats {
  readonly transitions: number;
  /** By p-state, fastest first. */
  readonly timesNs: readonly number[];
}

/** Returns a common tunable. The caller must know that the image has it. */
export function commonTunable({ common }: Catalog, name: string): TunableInfo {
  return common.find((tunable) => tunable.name === name) as TunableInfo;
}

/** Typed wrappers for one frequency domain's firmware calls. Inspection calls take no simulated time. */
export class FrequencyControl {
  readonly cpus: readonly number[];
  /** Fastest first. */
  readonly pstates: readonly PStateDescription[];

  constructor(
    private readonly firmware: FirmwareAccess,
    readonly index: number,
  ) {
    const description = firmware.board.domains[index];
    this.cpus = description?.cpus ?? [];
    this.pstates = description?.pstates ?? [];
  }

  get policy(): PolicyInfo {
    return this.firmware.catalog.policies[this.firmware.entries.inspectPolicy(this.index)] as PolicyInfo;
  }

  setPolicy(name: NameWithOrigin): void {
    const { index } = findPolicy(this.firmware.catalog, name);
    this.firmware.call((entries) => entries.cpuFreqSetPolicy(this.index, index));
  }

  valueOf(tunable: TunableInfo): number {
    return this.valueIn(this.index, tunable);
  }

  /** Returns an errno. */
  write(tunable: TunableInfo, value: number): number {
    const { firmware } = this;
    const tune = (domain: number): number => firmware.setTunable(domain, tunable, value);
    const others = [...firmware.board.domains.keys()].filter((domain) => domain !== this.index);
    const differing = others.filter((domain) => this.valueIn(domain, tunable) !== value);
    const errno = tune(this.index);
    // Some tunables are global. Write them to the other domains too, so that those domains act on the change.
    for (const domain of differing) if (this.valueIn(domain, tunable) === value) tune(domain);
    return errno;
  }

  get isBoosted(): boolean {
    return this.valueOf(commonTunable(this.firmware.catalog, "boost")) !== 0;
  }

  /** The fastest p-state that the hardware offers, whatever the limits. */
  topHz(isBoosted = this.isBoosted): number {
    return this.hzOf(this.firmware.entries.inspectTop(this.index, Number(isBoosted)));
  }

  /** The rate that the firmware last set. */
  get currentHz(): number {
    return this.exactHz(ExactRate.Current) ?? this.hzOf(this.firmware.entries.cpuCtrlCurrentPoint(this.index));
  }

  /** The rate that the policy's choice would lead to if `source` set no limit. ALL_SOURCES keeps every limit. */
  targetHzWithout(source: LimitSource): number {
    return (
      this.readExactHz((entries) => entries.inspectExactTargetWithout(this.index, source)) ??
      this.hzOf(this.firmware.entries.inspectTargetWithout(this.index, source))
    );
  }

  /** Undefined unless the domain is continuous, and has such a rate now. */
  exactHz(rate: ExactRate): number | undefined {
    return this.readExactHz((entries) => entries.inspectExactKhz(this.index, rate));
  }

  /** Has the firmware read the frequency from the hardware, which takes simulated time. */
  readHz(): number {
    const khz = this.firmware.call((entries) => entries.cpuFreqReadKhz(this.index));
    if (khz < 0) throw this.firmware.errorFor(khz);
    return 1000 * khz;
  }

  /** The slowest and the fastest rate that are allowed. The user's limits are the tunables min-freq and max-freq. */
  limits(source: LimitSource = ALL_SOURCES): { readonly minHz: number; readonly maxHz: number } {
    const { entries } = this.firmware;
    const exactHz = (isCeiling: boolean): number | undefined =>
      this.readExactHz((exact) => exact.inspectExactLimitKhz(this.index, source, Number(isCeiling)));
    return {
      minHz: exactHz(false) ?? this.hzOf(entries.inspectFloor(this.index, source)),
      maxHz: exactHz(true) ?? this.hzOf(entries.inspectCeiling(this.index, source)),
    };
  }

  /** The firmware's statistics since boot or `resetStats`. */
  get stats(): FrequencyStats {
    const { entries, nowNs } = this.firmware;
    return {
      transitions: entries.inspectTransitions(this.index) >>> 0,
      timesNs: this.pstates.map((_, at) => Number(entries.inspectTimeInStateNs(this.index, at, BigInt(nowNs)))),
    };
  }

  /** Undefined if the domain has too many p-states for the firmware to keep such a table. */
  transitionsBetween(from: number, to: number): number | undefined {
    const count = Number(this.firmware.entries.inspectTransitionsBetween(this.index, from, to));
    return count < 0 ? undefined : count;
  }

  resetStats(): void {
    this.firmware.call((entries) => entries.cpuFreqResetStats(this.index));
  }

  private valueIn(domain: number, tunable: TunableInfo): number {
    return fromStoredValue(tunable, this.firmware.entries.inspectTunable(domain, tunable.policy, tunable.index));
  }

  private readExactHz(readKhz: (entries: ContinuousEntries) => number): number | undefined {
    return readExactHz(this.firmware.entries, this.pstates, readKhz);
  }

  private hzOf(pstate: number): number {
    return this.pstates[pstate]?.hz ?? 0;
  }
}
