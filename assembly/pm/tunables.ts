import { takeDeclaredTunables, tunable } from "../kernel/tunable";

export const enableOffMode = tunable({
  name: "enable_off_mode",
  summary: "let cpuidle turn off the CPU's power domain, on a SoC that has such domains",
  choices: ["off", "on"],
});

/** These tunables are global: all frequency domains share them. */
export const pmTunables = takeDeclaredTunables();
