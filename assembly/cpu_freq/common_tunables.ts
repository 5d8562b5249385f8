import { createTunable, Tunable, Unit } from "../kernel/tunable";
import { LimitSource, Limits } from "./limits";
import { PState, Table } from "./pstate";

/** Pass this in place of a policy index to select the common tunables below. */
export const ANY_POLICY: i32 = -1;

export abstract class TunableSource {
  /**
   * Returns the SoC's own tunables for one frequency domain. They apply under every policy.
   * Tools call this on an image that has not booted, so it must not touch a register.
   */
  abstract createTunables(): Tunable[];
}

/** Null in an image without a SoC. */
let socTunables: TunableSource | null = null;

export function setTunableSource(source: TunableSource): void {
  socTunables = source;
}

/** A domain's tunables that apply under every policy. */
export class CommonTunables {
  readonly min: Tunable = createTunable({
    name: "min-freq",
    summary: "the lowest frequency to run at, whatever the policy chooses",
    unit: Unit.Kilohertz,
  });
  readonly max: Tunable = createTunable({
    name: "max-freq",
    summary: "the highest frequency to run at; it overrides min-freq",
    unit: Unit.Kilohertz,
    initial: u32.MAX_VALUE,
  });
  readonly boost: Tunable = createTunable({ name: "boost", summary: "allow turbo p-states", choices: ["off", "on"] });
  readonly powerSource: Tunable = createTunable({
    name: "power-source",
    summary: "the board's power source, which a policy such as load-target reads",
    choices: ["ac", "battery", "unknown"],
  });
  readonly tunables: Tunable[] = [];
  /** The default floor, used while min-freq is 0. */
  defaultMinKhz: u32 = 0;

  constructor() {
    const tunables = this.tunables;
    tunables.push(this.min);
    tunables.push(this.max);
    tunables.push(this.boost);
    tunables.push(this.powerSource);
    const source = socTunables;
    if (source !== null) {
      const extraTunables = source.createTunables();
      for (let index = 0; index < extraTunables.length; index++) tunables.push(extraTunables[index]);
    }
  }

  /** The fastest p-state that the hardware offers, with or without boost. */
  topOf(table: Table, isBoosted: bool): PState {
    if (isBoosted) return table.fastest;
    let top = 0;
    while (top < table.length - 1 && table.at(top).isTurbo) top++;
    return table.at(top);
  }

  applyTo(limits: Limits, table: Table): void {
    limits.set(
      LimitSource.User,
      this.min.value > 0 ? this.min.value : this.defaultMinKhz,
      min(this.max.value, this.topOf(table, this.boost.value !== 0).khz),
    );
  }
}
