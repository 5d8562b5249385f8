import { aligned, type Command } from "../command.js";
import { governorNames } from "../sysfs/cpufreq.js";
import { parseConfig } from "./config.js";
import { MECHANISMS } from "./properties.js";
import { optionsOf, parseRequest, type Verb } from "./request.js";
import { show } from "./show.js";

const listMechanisms = (): string[] => Object.entries(MECHANISMS).map(([name, meaning]) => `${name} - ${meaning}`);

const command = (verb: Verb, summary: string): Command => ({
  usage: `pstates ${verb} [OPTION…]`,
  summary,
  details: () => aligned(optionsOf(verb).map(({ name, takes = "", summary }) => [`--${name} ${takes}`, summary])),
  isAction: verb === "config",
  parse(words, { machine }) {
    const request = parseRequest(machine, verb, words);
    if (request.given.has("list-mechanisms")) return listMechanisms;
    return verb === "config" ? parseConfig(machine, request) : () => show(machine, request);
  },
  complete(words, { machine }) {
    if (verb === "config" && words.at(-2) === "--governor") return governorNames(machine);
    return optionsOf(verb).map(({ name }) => `--${name}`);
  },
});

export const PSTATES_COMMANDS: readonly Command[] = [
  command("info", "show frequencies, turbo, the governor and more, as pepc does"),
  command("config", "set frequency limits, turbo, the governor and more; an option without a value is shown"),
];
