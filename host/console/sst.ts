import { InputError } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";
import { FREQUENCY, formatHz, formatWatts, parseQuantity } from "../common/units.js";
import {
  CLASS_COUNT,
  NO_MAXIMUM_HZ,
  RATIO_HZ,
  type ServiceClass,
  SHARINGS,
  type SstControl,
  type SstLevel,
  sstOf,
  type TurboBucket,
} from "../machine/sst.js";
import { aligned, type Command, type Context, parseWhole } from "./command.js";
import { formatList, parseList } from "./lists.js";

const FLAGS = ["--lock", "--clear-excursions"] as const;
const OF_A_CLASS = ["--priority", "--min-freq", "--max-freq", "--cpus"] as const;
const OPTIONS = ["--level", "--base-freq", "--turbo-freq", "--core-power", "--clos", ...OF_A_CLASS, ...FLAGS] as const;

type Option = (typeof OPTIONS)[number];
type Given = ReadonlyMap<Option, string>;

function requireSst({ machine, board }: Context): SstControl {
  const sst = sstOf(machine);
  if (sst) return sst;
  throw new InputError(`${board.name} has no Speed Select`, "try the board sst");
}

function parseChoice<Choice extends string>(text: string, what: string, choices: readonly Choice[]): Choice {
  const choice = choices.find((one) => one === text);
  if (choice) return choice;
  throw new InputError(`${what} cannot be "${text}"`, suggest(text, choices));
}

/** A value lasts until the next option, as a frequency may have a space before its unit. */
function readOptions(words: readonly string[]): Given {
  const given = new Map<Option, string>();
  for (const part of words.join(" ").split(/ (?=--)/)) {
    const [name = "", ...rest] = part.split(/[ =]/);
    const option = parseChoice(name, "an option of sst config", OPTIONS);
    const isFlag = FLAGS.some((flag) => flag === option);
    const value = rest.join(" ");
    if (given.has(option)) throw new InputError(`${option} is given twice`, "use a command for each");
    if (isFlag && value) throw new InputError(`${option} takes no value`, `remove "${value}"`);
    if (!isFlag && !value) throw new InputError(`${option} has no value`, "give it one; docs/sst.md lists them");
    given.set(option, value);
  }
  return given;
}

function parseLimit(text: string, unlimitedHz: number): number {
  const hz = text === "none" ? unlimitedHz : parseQuantity(text, FREQUENCY);
  if (hz >= 0 && hz <= NO_MAXIMUM_HZ && hz % RATIO_HZ === 0) return hz;
  const remedy = `use a multiple of ${formatHz(RATIO_HZ)} up to ${formatHz(NO_MAXIMUM_HZ)}, or none`;
  throw new InputError(`a class cannot have a limit of ${text}`, remedy);
}

function parseLevel(text: string, sst: SstControl): number {
  const levels = sst.levels().map(({ index }) => String(index));
  if (levels.includes(text)) return Number(text);
  throw new InputError(`there is no level ${text}`, `use one of: ${levels.join(", ")}`);
}

function parseIf<Value>(text: string | undefined, parse: (text: string) => Value): Value | undefined {
  return text === undefined ? undefined : parse(text);
}

function parseClass(given: Given, sst: SstControl, cpuCount: number): (() => void) | undefined {
  const clos = parseIf(given.get("--clos"), (text) => parseWhole(text, "a class", 0, CLASS_COUNT - 1));
  const setting = OF_A_CLASS.find((option) => given.has(option));
  if (clos === undefined) {
    if (setting) throw new InputError(`${setting} belongs to a class`, "name one, as in --clos 0");
    return undefined;
  }
  if (!setting) throw new InputError("--clos alone changes nothing", `add any of ${OF_A_CLASS.join(", ")}`);
  const priority = parseIf(given.get("--priority"), (text) => parseWhole(text, "a priority", 0, 15));
  const minHz = parseIf(given.get("--min-freq"), (text) => parseLimit(text, 0));
  const maxHz = parseIf(given.get("--max-freq"), (text) => parseLimit(text, NO_MAXIMUM_HZ));
  const cpus = parseIf(given.get("--cpus"), (text) => parseList(text, cpuCount)) ?? [];
  if ((minHz ?? 0) > (maxHz ?? NO_MAXIMUM_HZ)) {
    throw new InputError("--min-freq is above --max-freq", "lower the one, or raise the other");
  }
  return () => {
    sst.setClass(clos, { priority, minHz, maxHz });
    for (const cpu of cpus) sst.associate(cpu, clos);
  };
}

const CONFIG: Command = {
  usage: "sst config OPTION…",
  summary: "set Speed Select's level, lock, priority frequencies and classes of service",
  isAction: true,
  parse(words, context) {
    const sst = requireSst(context);
    const given = readOptions(words);
    const cpuCount = context.board.cpus.length;
    const level = parseIf(given.get("--level"), (text) => parseLevel(text, sst));
    const base = parseIf(given.get("--base-freq"), (text) => parseChoice(text, "--base-freq", ["on", "off"]));
    const favoured = parseIf(given.get("--turbo-freq"), (text) => (text === "off" ? [] : parseList(text, cpuCount)));
    const sharing = parseIf(given.get("--core-power"), (text) => parseChoice(text, "--core-power", SHARINGS));
    const changeClass = parseClass(given, sst, cpuCount);
    if (sharing === "off" && (base === "on" || favoured?.length)) {
      throw new InputError("base-freq and turbo-freq need core power", "remove --core-power off");
    }
    // BF and TF set up classes of their own, which the options after them can then refine.
    return () => {
      if (level !== undefined) sst.setLevel(level);
      if (base) sst.setBaseFrequency(base === "on");
      if (favoured) sst.setTurboFrequency(favoured);
      changeClass?.();
      if (sharing) sst.setSharing(sharing);
      if (given.has("--clear-excursions")) sst.clearExcursions();
      if (given.has("--lock")) sst.lock();
      return undefined;
    };
  },
};

function describeTurbo(buckets: readonly TurboBucket[]): string {
  return buckets.map(({ cores, hz }) => `${formatHz(hz)} up to ${cores}`).join(", ");
}

function describeLevel({
  index,
  cpus,
  baseHz,
  tdpWatts,
  turbo,
  baseFrequency: bf,
  turboFrequency: tf,
}: SstLevel): string[] {
  return [
    `level ${index}: CPUs ${formatList(cpus)} at ${formatHz(baseHz)}, with a TDP of ${formatWatts(tdpWatts)}`,
    ...aligned([
      ["  turbo", `${describeTurbo(turbo)} busy`],
      [
        "  base-freq",
        bf
          ? `CPUs ${formatList(bf.cpus)} at ${formatHz(bf.highHz)}, the rest at ${formatHz(bf.lowHz)}`
          : "not supported",
      ],
      ["  turbo-freq", tf ? `${describeTurbo(tf.turbo)} busy; the rest at ${formatHz(tf.clipHz)}` : "not supported"],
    ]),
  ];
}

function classRow({ priority, minHz, maxHz, cpus, hasExcursion }: ServiceClass, clos: number): string[] {
  return [
    `clos ${clos}`,
    String(priority),
    minHz > 0 ? formatHz(minHz) : "none",
    maxHz < NO_MAXIMUM_HZ ? formatHz(maxHz) : "none",
    formatList(cpus) || "none",
    hasExcursion ? "has been below its minimum" : "",
  ];
}

const INFO: Command = {
  usage: "sst info",
  summary: "Speed Select's settings, its classes of service, and what each level offers",
  parse(_, context) {
    const sst = requireSst(context);
    const onOff = (isOn: boolean): string => (isOn ? "on" : "off");
    return () => {
      const state = sst.state();
      const uncore = sst.uncore();
      return [
        ...aligned([
          ["level", `${state.level}${state.isLocked ? ", locked" : ""}`],
          ["base-freq", onOff(state.isBaseFrequencyOn)],
          ["turbo-freq", onOff(state.isTurboFrequencyOn)],
          ["core-power", state.sharing],
          ["uncore", `${formatHz(uncore.minHz)} to ${formatHz(uncore.maxHz)}`],
        ]),
        "",
        ...aligned([["", "priority", "min-freq", "max-freq", "CPUs"], ...sst.classes().map(classRow)]),
        "",
        ...sst.levels().flatMap(describeLevel),
      ];
    };
  },
};

export const SST_COMMANDS: readonly Command[] = [INFO, CONFIG];
