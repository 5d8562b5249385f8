import type { Named, PStateDescription } from "../board/board.js";
import type { Catalog, PolicyInfo, TunableInfo } from "../firmware/catalog.js";
import { findPolicy } from "../firmware/tunables.js";
import type { Machine } from "./machine.js";

/** The firmware's LimitSource. */
const SOURCES = { all: -1, user: 0, heat: 1 } as const;

export interface FrequencyStats {
  readonly transitions: number;
  /** By p-state, fastest first. */
  readonly timesNs: readonly number[];
}

/** Returns a common tunable. The caller must know that the image has it. */
export function commonTunable({ common }: Catalog, name: string): TunableInfo {
  return common.find((one) => one.name === name) as TunableInfo;
}

/** Typed wrappers for one frequency domain's firmware calls. Inspection calls take no simulated time. */
export class FrequencyControl {
  readonly cpus: readonly number[];
  /** Fastest first. */
  readonly pstates: readonly PStateDescription[];

  constructor(
    private readonly machine: Machine,
    readonly index: number,
  ) {
    const description = machine.setup.board.domains[index];
    this.cpus = description?.cpus ?? [];
    this.pstates = description?.pstates ?? [];
  }

  get policy(): PolicyInfo {
    return this.machine.catalog.policies[this.machine.entries.inspectPolicy(this.index)] as PolicyInfo;
  }

  setPolicy(name: Named): void {
    const { index } = findPolicy(this.machine.catalog, name);
    this.machine.call((entries) => entries.cpuFreqSetPolicy(this.index, index));
  }

  valueOf({ policy, index }: TunableInfo): number {
    return this.machine.entries.inspectTunable(this.index, policy, index) >>> 0;
  }

  /** Returns an errno. */
  write(tunable: TunableInfo, value: number): number {
    const { machine } = this;
    const tune = ({ index }: FrequencyControl): number =>
      machine.call((entries) => entries.cpuFreqTune(index, tunable.policy, tunable.index, value));
    const differing = machine.domains.filter((other) => other !== this && other.valueOf(tunable) !== value);
    const errno = tune(this);
    // Some tunables are global. Write them to the other domains too, so that those domains act on the change.
    for (const other of differing) if (other.valueOf(tunable) === value) tune(other);
    return errno;
  }

  get isBoosted(): boolean {
    return this.valueOf(commonTunable(this.machine.catalog, "boost")) !== 0;
  }

  /** The fastest p-state that the hardware offers, whatever the limits. */
  topHz(isBoosted = this.isBoosted): number {
    return this.hzOf(this.machine.entries.inspectTop(this.index, Number(isBoosted)));
  }

  /** The p-state that the firmware last reached. */
  get currentHz(): number {
    return this.hzOf(this.machine.entries.cpuCtrlCurrentPoint(this.index));
  }

  /** Has the firmware read the frequency from the hardware, which takes simulated time. */
  readHz(): number {
    const khz = this.machine.call((entries) => entries.cpuFreqReadKhz(this.index));
    if (khz < 0) throw this.machine.refusal(khz);
    return 1000 * khz;
  }

  /** The slowest and the fastest p-state that are allowed. The user's limits are the tunables min-freq and max-freq. */
  limits(source: keyof typeof SOURCES = "all"): { readonly minHz: number; readonly maxHz: number } {
    const { entries } = this.machine;
    return {
      minHz: this.hzOf(entries.inspectFloor(this.index, SOURCES[source])),
      maxHz: this.hzOf(entries.inspectCeiling(this.index, SOURCES[source])),
    };
  }

  /** The firmware's statistics since boot or `resetStats`. */
  get stats(): FrequencyStats {
    const { entries, nowNs } = this.machine;
    return {
      transitions: entries.inspectTransitions(this.index) >>> 0,
      timesNs: this.pstates.map((_, at) => Number(entries.inspectTimeInStateNs(this.index, at, BigInt(nowNs)))),
    };
  }

  /** Undefined if the domain has too many p-states for the firmware to keep such a table. */
  transitionsBetween(from: number, to: number): number | undefined {
    const count = Number(this.machine.entries.inspectTransitionsBetween(this.index, from, to));
    return count < 0 ? undefined : count;
  }

  resetStats(): void {
    this.machine.call((entries) => entries.cpuFreqResetStats(this.index));
  }

  private hzOf(pstate: number): number {
    return this.pstates[pstate]?.hz ?? 0;
  }
}
