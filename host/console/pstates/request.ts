// The options of `pstates info` and `pstates config`.

import type { Board } from "../../board/board.js";
import { InputError } from "../../common/diagnostic.js";
import { suggest } from "../../common/suggest.js";
import type { Machine } from "../../machine/machine.js";
import type { Soc } from "../../soc/soc.js";
import type { Option, OptionValues } from "../command.js";
import { formatList, parseList } from "../lists.js";
import { governorNames } from "../sysfs/cpufreq.js";
import { isOnline } from "../sysfs/online.js";
import { mechanismsOf, type Property, propertiesOf } from "./properties.js";

export type Verb = "info" | "config";

const SELECTION_OPTIONS: readonly Option[] = [
  { name: "cpus", valueName: "LIST", summary: "select these CPUs, like 0-3,6, or all" },
  { name: "cores", valueName: "LIST", summary: "select these cores; core N has only CPU N" },
  { name: "modules", valueName: "LIST", summary: "select these modules; a module is a frequency domain" },
  { name: "dies", valueName: "LIST", summary: "select these dies; a board has one die" },
  {
    name: "packages",
    aliases: ["package"],
    valueName: "LIST",
    summary: "select these packages; a board has one package",
  },
  { name: "core-siblings", valueName: "LIST", summary: "select the online CPUs at these positions in each core" },
  { name: "module-siblings", valueName: "LIST", summary: "select the online CPUs at these positions in each module" },
  {
    name: "mechanisms",
    aliases: ["m"],
    valueName: "LIST",
    summary: "use only these access mechanisms, like sysfs; -m for short",
  },
  { name: "list-mechanisms", summary: "list the access mechanisms" },
];

const propertiesFor = (verb: Verb, socs: readonly Soc[]): Property[] =>
  propertiesOf(socs).filter(({ valueName }) => verb === "info" || valueName);

/** In `config`, a property's option sets it if it has a value, and shows it otherwise. */
function settingOption({ name, label, valueName = "", isFrequency = false }: Property): Option {
  const option = { name, summary: label, valueName, isValueOptional: true, isQuantity: isFrequency };
  return name === "governor" ? { ...option, complete: ({ machine }) => governorNames(machine) } : option;
}

export function optionsOf(verb: Verb, socs: readonly Soc[]): Option[] {
  const own = propertiesFor(verb, socs).map((property) =>
    verb === "config" ? settingOption(property) : { name: property.name, summary: property.label },
  );
  return [...SELECTION_OPTIONS, ...(verb === "info" ? [{ name: "yaml", summary: "print YAML" }] : []), ...own];
}

export interface PstatesRequest {
  readonly given: OptionValues;
  /** The properties that were named, or all properties if none was. */
  readonly properties: readonly Property[];
  readonly namesProperties: boolean;
  readonly mechanisms: readonly string[];
  /** Returns the selected CPUs that are online, which is known only while the board runs. */
  cpus(): number[];
}

function parseMechanisms(text: string | undefined, socs: readonly Soc[]): string[] {
  const known = [...mechanismsOf(socs).keys()];
  const names = text?.split(",") ?? known;
  const unknownName = names.find((name) => !known.includes(name));
  if (unknownName === undefined) return names;
  throw new InputError(`there is no mechanism "${unknownName}"`, suggest(unknownName, known));
}

/** As in pepc, selects the union of the options. With --cores or --dies, --packages only says where those are. */
function chooseCpus({ cpus, domains }: Board, given: PstatesRequest["given"]): number[] {
  const all = [...cpus.keys()];
  const listed = (name: string, count: number, noun: string): number[] | undefined =>
    given.has(name) ? parseList(given.get(name) ?? "", count, noun) : undefined;
  const cores = listed("cores", all.length, "core");
  const dies = listed("dies", 1, "die");
  const packages = listed("packages", 1, "package");
  const chosen = [
    listed("cpus", all.length, "CPU"),
    cores,
    listed("modules", domains.length, "module")?.flatMap((module) => domains[module]?.cpus ?? []),
    dies || (packages && !cores) ? all : undefined,
  ].filter((list) => list !== undefined);
  return chosen.length > 0 ? all.filter((cpu) => chosen.some((list) => list.includes(cpu))) : all;
}

export function parseRequest(machine: Machine, verb: Verb, given: OptionValues): PstatesRequest {
  const { board, socs } = machine.setup;
  const named = propertiesFor(verb, socs).filter(({ name }) => given.has(name));
  const chosen = chooseCpus(board, given);
  const byNumber = /\d/.test(given.get("cpus") ?? "") ? parseList(given.get("cpus") ?? "", board.cpus.length) : [];
  parseList(given.get("core-siblings") ?? "all", 1, "core sibling");
  const largest = Math.max(...board.domains.map(({ cpus }) => cpus.length));
  const positions = parseList(given.get("module-siblings") ?? "all", largest, "module sibling");
  return {
    given,
    properties: named.length > 0 ? named : propertiesFor(verb, socs),
    namesProperties: named.length > 0,
    mechanisms: parseMechanisms(given.get("mechanisms"), socs),
    cpus() {
      const offline = byNumber.filter((cpu) => !isOnline(machine, cpu));
      if (offline.length > 0) throw new InputError(`${describeCpus(offline)} offline`, "choose CPUs that are online");
      const siblings = board.domains.flatMap(({ cpus }) =>
        cpus.filter((cpu) => isOnline(machine, cpu)).filter((_, position) => positions.includes(position)),
      );
      const left = chosen.filter((cpu) => siblings.includes(cpu));
      if (left.length > 0) return left;
      throw new InputError("the options select no online CPU", "select other CPUs; cpu list shows which are online");
    },
  };
}

const describeCpus = (cpus: readonly number[]): string =>
  cpus.length > 1 ? `CPUs ${formatList(cpus)} are` : `CPU ${cpus[0]} is`;
