import { ExtendedDomainHandle } from "../../cpu_freq/extended_driver";
import { createTunable, Tunable, Unit } from "../../driver";
import { MAX_WINDOW_US } from "./window";

/** Creates the CPPC tunables of one domain. */
export function createCppcTunables(): Tunable[] {
  return [
    createTunable({
      name: "auto_select",
      summary: "let the platform choose the speed, within the limits",
      choices: ["off", "on"],
    }),
    createTunable({
      name: "auto_act_window",
      summary: "the time over which the platform measures the load; 0 lets the platform choose",
      unit: Unit.Microseconds,
      max: MAX_WINDOW_US,
    }),
    createTunable({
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
    }),
  ];
}

/** The tunables of one domain that its hardware may lack. */
export class Settings {
  readonly boost: Tunable;
  readonly autoSelect: Tunable;
  readonly window: Tunable;
  readonly energyPreference: Tunable;

  constructor(domain: ExtendedDomainHandle) {
    this.boost = domain.tunableNamed("boost");
    this.autoSelect = domain.tunableNamed("auto_select");
    this.window = domain.tunableNamed("auto_act_window");
    this.energyPreference = domain.tunableNamed("energy_performance_preference_val");
  }
}
