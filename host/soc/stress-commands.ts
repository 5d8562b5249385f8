import type { Rng } from "../common/rng.js";

/** Returns a random console command, or a part of one. */
export type CommandGenerator = (rng: Rng) => string;

/** Returns a generator that adds, updates and removes one QoS request, which is named after its target. */
export function qosCommandGenerator(target: string, value: CommandGenerator): CommandGenerator {
  const timeout = (rng: Rng): string => (rng.chance(0.3) ? ` --timeout ${rng.integer(1, 100)}ms` : "");
  return (rng) => {
    const verb = rng.pick([`add ${target}`, `add ${target}`, "update", "remove"]);
    return `qos ${verb} ${target}${verb === "remove" ? "" : ` ${value(rng)}${timeout(rng)}`}`;
  };
}
