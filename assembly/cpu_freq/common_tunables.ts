import { Tunable, takeDeclaredTunables, tunable, Unit } from "../kernel/tunable";
import { pmTunables } from "../pm/tunables";
import { LimitSource, Limits } from "./limits";
import { PState, Table } from "./pstate";

/** Pass this in place of a policy index to select the common tunables below. */
export const ANY_POLICY: i32 = -1;

const driverTunables: (() => Tunable[])[] = [];

/** Registers a driver's own tunables. `create` is called once for each domain. */
export function addDriverTunables(create: () => Tunable[]): void {
  driverTunables.push(create);
}

function declareDriverTunables(): Tunable[] {
  let tunables: Tunable[] = [];
  for (let index = 0; index < driverTunables.length; index++) tunables = tunables.concat(driverTunables[index]());
  return tunables;
}

/** A domain's tunables that apply under every policy. */
export class CommonTunables {
  readonly min: Tunable = tunable({
    name: "min-freq",
    summary: "run no slower than this, whatever the policy chooses",
    unit: Unit.Kilohertz,
  });
  readonly max: Tunable = tunable({
    name: "max-freq",
    summary: "run no faster than this; it wins over min-freq",
    unit: Unit.Kilohertz,
    initial: u32.MAX_VALUE,
  });
  readonly boost: Tunable = tunable({ name: "boost", summary: "allow turbo p-states", choices: ["off", "on"] });
  readonly powerSource: Tunable = tunable({
    name: "power-source",
    summary: "what the board runs on, for a policy that cares",
    choices: ["ac", "battery", "unknown"],
  });
  readonly tunables: Tunable[] = takeDeclaredTunables().concat(pmTunables).concat(declareDriverTunables());
  /** The default floor, used while min-freq is 0. */
  usualMinKhz: u32 = 0;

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
      this.min.value > 0 ? this.min.value : this.usualMinKhz,
      min(this.max.value, this.topOf(table, this.boost.value !== 0).khz),
    );
  }
}
