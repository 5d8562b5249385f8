import type { CommandGenerator } from "../../../host/soc/stress-commands.js";

const OPTIONS = [
  ...[0, 1, 2].map((level) => `--level ${level}`),
  ...["on", "off"].map((choice) => `--base-freq ${choice}`),
  ...["0-2", "off"].map((choice) => `--turbo-freq ${choice}`),
  ...["off", "proportional"].map((choice) => `--core-power ${choice}`),
];

const configCommand: CommandGenerator = (rng) => `sst config ${rng.pick(OPTIONS)}`;

/** The generator is listed three times so that a case is more likely to use it. */
export const SST_STRESS_COMMANDS: readonly CommandGenerator[] = [configCommand, configCommand, configCommand];
