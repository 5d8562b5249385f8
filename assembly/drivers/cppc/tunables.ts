import { ANY_POLICY } from "../../cpu_freq/common_tunables";
import { Governor } from "../../cpu_freq/governor";
import { Tunable, takeDeclaredTunables, tunable, Unit } from "../../kernel/tunable";
import { MAX_WINDOW_US } from "./window";

/** Declares the CPPC tunables of one domain. */
export function cppcTunables(): Tunable[] {
  tunable({
    name: "auto_select",
    summary: "let the platform choose the speed, within the limits",
    choices: ["off", "on"],
  });
  tunable({
    name: "auto_act_window",
    summary: "the time over which the platform judges the load; 0 leaves that to it",
    unit: Unit.Microseconds,
    max: MAX_WINDOW_US,
  });
  tunable({
    name: "energy_performance_preference_val",
    summary: "what the platform should favour, from 0 (performance) to 255 (energy)",
    max: 255,
    initial: 128,
    presets: [
      { name: "performance", value: 0 },
      { name: "balance_performance", value: 128 },
      { name: "balance_power", value: 192 },
      { name: "power", value: 255 },
    ],
  });
  return takeDeclaredTunables();
}

/** The tunables of one domain that its hardware may lack. */
export class Settings {
  readonly boost: Tunable;
  readonly autoSelect: Tunable;
  readonly window: Tunable;
  readonly energyPreference: Tunable;

  constructor(governor: Governor) {
    this.boost = find(governor, "boost");
    this.autoSelect = find(governor, "auto_select");
    this.window = find(governor, "auto_act_window");
    this.energyPreference = find(governor, "energy_performance_preference_val");
  }
}

function find(governor: Governor, name: string): Tunable {
  let index = 0;
  while (governor.tunableAt(ANY_POLICY, index)!.spec.name !== name) index++;
  return governor.tunableAt(ANY_POLICY, index)!;
}
