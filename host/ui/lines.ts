// Each control is a console command, so the console shows what it does, and `save` can replay it.

export const loadCommand = (percent: number): string => `load ${percent}`;

export const ambientCommand = (celsius: number): string => `ambient ${celsius}C`;

export const echoCommand = (value: string | number, path: string): string => `echo ${value} > ${path}`;

/** Sets the policy of the clock whose first CPU is `cpu`, or of all clocks. */
export const policyCommand = (name: string, cpu: number | "*" = "*"): string =>
  echoCommand(name, `cpufreq/policy${cpu}/scaling_governor`);

export const limitCommand = (end: "min" | "max", hz: number, cpu: number): string =>
  echoCommand(Math.floor(hz / 1000), `cpufreq/policy${cpu}/scaling_${end}_freq`);

export const requestCommand = (name: string, target: string, value: string): string =>
  `qos add ${name} ${target} ${value}`;
