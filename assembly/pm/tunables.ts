import { takeDeclaredTunables, tunable } from "../kernel/tunable";

export const enableOffMode = tunable({
  name: "enable_off_mode",
  summary: "let cpuidle turn off the CPU's power domain, on a SoC that has such domains",
  choices: ["off", "on"],
});

/** One for the whole board, and so shared by its frequency domains. */
export const pmTunables = takeDeclaredTunables();
