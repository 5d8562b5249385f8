// Each control is a console command, so the console shows what it does, and `save` can replay it.

export const loadLine = (percent: number): string => `load ${percent}`;

export const ambientLine = (celsius: number): string => `ambient ${celsius}C`;

export const echoLine = (value: string | number, path: string): string => `echo ${value} > ${path}`;

/** Sets the policy of the clock whose first CPU is `cpu`, or of all clocks. */
export const policyLine = (name: string, cpu: number | "*" = "*"): string =>
  echoLine(name, `cpufreq/policy${cpu}/scaling_governor`);

export const limitLine = (end: "min" | "max", hz: number, cpu: number): string =>
  echoLine(Math.floor(hz / 1000), `cpufreq/policy${cpu}/scaling_${end}_freq`);

export const requestLine = (name: string, target: string, value: string): string =>
  `qos add ${name} ${target} ${value}`;
