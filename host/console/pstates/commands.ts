import type { Soc } from "../../soc/soc.js";
import type { Command } from "../command.js";
import { parseConfig } from "./config.js";
import { mechanismsOf } from "./properties.js";
import { optionsOf, parseRequest, type Verb } from "./request.js";
import { show } from "./show.js";

const listMechanisms = (socs: readonly Soc[]): string[] =>
  [...mechanismsOf(socs)].map(([name, meaning]) => `${name} - ${meaning}`);

const SUMMARIES = {
  info: "show frequencies, turbo, the governor and more, as Intel's pepc tool does",
  config: "set frequency limits, turbo, the governor and more; an option without a value shows its setting",
};

export const pstatesCommand = (verb: Verb, socs: readonly Soc[]): Command => ({
  usage: `pstates ${verb} [OPTION…]`,
  summary: SUMMARIES[verb],
  options: optionsOf(verb, socs),
  isAction: verb === "config",
  parse(_, { machine }, options) {
    const request = parseRequest(machine, verb, options);
    if (request.given.has("list-mechanisms")) return () => listMechanisms(socs);
    return verb === "config" ? parseConfig(machine, request) : () => show(machine, request);
  },
});
