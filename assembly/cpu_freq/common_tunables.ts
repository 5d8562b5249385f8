import { Tunable, takeDeclaredTunables, tunable, Unit } from "../kernel/tunable";
import { pmTunables } from "../pm/tunables";
import { LimitSource, Limits } from "./limits";
import { Table } from "./pstate";

/** In place of a policy's index: the owner of the tunables below. */
export const ANY_POLICY: i32 = -1;

const driverTunables: (() => Tunable[])[] = [];

/** For an image whose driver has tunables of its own. `create` is called for each domain. */
export function addDriverTunables(create: () => Tunable[]): void {
  driverTunables.push(create);
}

function declareDriverTunables(): Tunable[] {
  let tunables: Tunable[] = [];
  for (let index = 0; index < driverTunables.length; index++) tunables = tunables.concat(driverTunables[index]());
  return tunables;
}

/** A domain's tunables that hold under any policy. */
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
  /** The floor while min-freq is 0. */
  usualMinKhz: u32 = 0;
  /** Where turbo begins, on hardware that moves that; 0 while the table's own marks hold. */
  sustainedKhz: u32 = 0;

  applyTo(limits: Limits, table: Table): void {
    let top = 0;
    while (!this.boost.value && top < table.length - 1 && table.at(top).isTurbo) top++;
    if (!this.boost.value && this.sustainedKhz > 0) top = table.fastestAtMost(this.sustainedKhz).index;
    limits.set(
      LimitSource.User,
      this.min.value > 0 ? this.min.value : this.usualMinKhz,
      min(this.max.value, table.at(top).khz),
    );
  }
}
