import { aligned } from "../../common/text.js";
import type { Soc } from "../../soc/soc.js";
import type { Command } from "../command.js";
import { governorNames } from "../sysfs/cpufreq.js";
import { parseConfig } from "./config.js";
import { mechanismsOf } from "./properties.js";
import { optionsOf, parseRequest, type Verb } from "./request.js";
import { show } from "./show.js";

const listMechanisms = (socs: readonly Soc[]): string[] =>
  [...mechanismsOf(socs)].map(([name, meaning]) => `${name} - ${meaning}`);

const command = (socs: readonly Soc[], verb: Verb, summary: string): Command => ({
  usage: `pstates ${verb} [OPTION…]`,
  summary,
  details: () => aligned(optionsOf(verb, socs).map(({ name, takes = "", summary }) => [`--${name} ${takes}`, summary])),
  isAction: verb === "config",
  parse(words, { machine }) {
    const request = parseRequest(machine, verb, words);
    if (request.given.has("list-mechanisms")) return () => listMechanisms(socs);
    return verb === "config" ? parseConfig(machine, request) : () => show(machine, request);
  },
  complete(words, { machine }) {
    if (verb === "config" && words.at(-2) === "--governor") return governorNames(machine);
    return optionsOf(verb, socs).map(({ name }) => `--${name}`);
  },
});

export const pstatesCommands = (socs: readonly Soc[]): Command[] => [
  command(socs, "info", "show frequencies, turbo, the governor and more, as pepc does"),
  command(socs, "config", "set frequency limits, turbo, the governor and more; an option without a value is shown"),
];
