import { takeDeclaredTunables, tunable, Unit } from "../../kernel/tunable";
import { LONGEST_WINDOW_US } from "./window";

export const autoSelect = tunable({
  name: "auto_select",
  summary: "let the platform choose the speed, within the limits",
  choices: ["off", "on"],
});

export const autoWindow = tunable({
  name: "auto_act_window",
  summary: "the time over which the platform judges the load; 0 leaves that to it",
  unit: Unit.Microseconds,
  max: LONGEST_WINDOW_US,
});

export const energyPreference = tunable({
  name: "energy_performance_preference_val",
  summary: "what the platform should favour, from 0 (performance) to 255 (energy)",
  max: 255,
  initial: 128,
});

export const cppcTunables = takeDeclaredTunables();
