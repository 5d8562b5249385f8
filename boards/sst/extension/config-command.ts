import { InputError } from "../../../host/common/diagnostic.js";
import { suggest } from "../../../host/common/suggest.js";
import { FREQUENCY, formatHz, parseQuantity } from "../../../host/common/units.js";
import { type Command, type Option, type OptionValues, parseInteger } from "../../../host/console/command.js";
import { parseList } from "../../../host/console/lists.js";
import { CLASS_COUNT, NO_MAXIMUM_HZ, RATIO_HZ, SHARINGS, type SstControl, type SstLevel, sstOf } from "./control.js";

/** In the order in which the options take effect. */
const OPTIONS: readonly Option[] = [
  {
    name: "level",
    valueName: "N",
    summary: "switch to this performance profile, which turns base-freq and turbo-freq off",
  },
  { name: "base-freq", valueName: "on|off", summary: "give the chip's high-priority CPUs a higher base frequency" },
  { name: "turbo-freq", valueName: "CPUS|off", summary: "give these CPUs a higher turbo frequency; boost must be on" },
  { name: "clos", valueName: "N", summary: "the class of service, 0 to 3, that the next four options configure" },
  { name: "priority", valueName: "N", summary: "the class's priority, from 0 (the highest) to 15" },
  { name: "min-freq", valueName: "FREQUENCY|none", isQuantity: true, summary: "the class's minimum frequency" },
  { name: "max-freq", valueName: "FREQUENCY|none", isQuantity: true, summary: "the class's maximum frequency" },
  { name: "cpus", valueName: "CPUS", summary: "move these CPUs into the class" },
  { name: "core-power", valueName: "off|ordered|proportional", summary: "how the classes share the power budget" },
  { name: "clear-excursions", summary: "clear the record of which classes have run below their minimums" },
  { name: "lock", summary: "lock the level until reset" },
];

const CLASS_OPTIONS = ["--priority", "--min-freq", "--max-freq", "--cpus"];

function parseChoice<Choice extends string>(text: string, what: string, choices: readonly Choice[]): Choice {
  const choice = choices.find((known) => known === text);
  if (choice) return choice;
  throw new InputError(`${what} cannot be "${text}"`, suggest(text, choices));
}

function parseLimit(text: string, unlimitedHz: number): number {
  const hz = text === "none" ? unlimitedHz : parseQuantity(text, FREQUENCY);
  if (hz >= 0 && hz <= NO_MAXIMUM_HZ && hz % RATIO_HZ === 0) return hz;
  const remedy = `use a multiple of ${formatHz(RATIO_HZ)} up to ${formatHz(NO_MAXIMUM_HZ)}, or none`;
  throw new InputError(`a class cannot have a limit of ${text}`, remedy);
}

function parseLevel(text: string, sst: SstControl): SstLevel {
  const levels = sst.levels();
  const level = levels.find(({ index }) => String(index) === text);
  if (level) return level;
  throw new InputError(`there is no level ${text}`, `use one of: ${levels.map(({ index }) => index).join(", ")}`);
}

function parseTurboCpus(text: string, cpuCount: number): number[] {
  if (text === "on")
    throw new InputError("--turbo-freq needs a list of high-priority CPUs", "write it like --turbo-freq 0-1");
  return text === "off" ? [] : parseList(text, cpuCount);
}

/** Rejects features that the level lacks. The firmware would too, but only after it had switched the level. */
function checkSupported(level: SstLevel, wantsBase: boolean, highPriorityCpus: readonly number[]): void {
  const reject = (cause: string): never => {
    throw new InputError(`level ${level.index} ${cause}`, "sst info shows the features of each level");
  };
  const excludedCpu = highPriorityCpus.find((cpu) => !level.cpus.includes(cpu));
  if (wantsBase && !level.baseFrequency) reject("has no base-freq");
  if (highPriorityCpus.length > 0 && !level.turboFrequency) reject("has no turbo-freq");
  if (excludedCpu !== undefined) reject(`disables CPU ${excludedCpu}`);
}

/** Runs the steps in order. Each is a separate call, so an error lists the steps that were already done. */
function runSteps(steps: readonly (readonly [flag: string, step: (() => void) | false | undefined])[]): undefined {
  const done: string[] = [];
  for (const [option, step] of steps) {
    try {
      if (step) step();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const { message } = error.diagnostic;
      const remedy = message.includes("boost")
        ? "use pstates config --turbo on"
        : "sst info shows the current settings";
      throw new InputError(message, done.length > 0 ? `${remedy}; already applied: ${done.join(", ")}` : remedy);
    }
    if (step) done.push(option);
  }
}

function parseIf<Value>(text: string | undefined, parse: (text: string) => Value): Value | undefined {
  return text === undefined ? undefined : parse(text);
}

function parseClass(given: OptionValues, sst: SstControl, cpuCount: number): (() => void) | undefined {
  const clos = parseIf(given.get("clos"), (text) => parseInteger(text, "a class", 0, CLASS_COUNT - 1));
  const setting = CLASS_OPTIONS.find((option) => given.has(option.slice(2)));
  if (clos === undefined) {
    if (setting) throw new InputError(`${setting} needs a class of service`, "name the class, as in --clos 0");
    return undefined;
  }
  if (!setting) throw new InputError("--clos alone changes nothing", `add any of ${CLASS_OPTIONS.join(", ")}`);
  const priority = parseIf(given.get("priority"), (text) => parseInteger(text, "a priority", 0, 15));
  const minHz = parseIf(given.get("min-freq"), (text) => parseLimit(text, 0));
  const maxHz = parseIf(given.get("max-freq"), (text) => parseLimit(text, NO_MAXIMUM_HZ));
  const cpus = parseIf(given.get("cpus"), (text) => parseList(text, cpuCount)) ?? [];
  if ((minHz ?? 0) > (maxHz ?? NO_MAXIMUM_HZ)) {
    throw new InputError("--min-freq is above --max-freq", "lower --min-freq, or raise --max-freq");
  }
  return () => {
    sst.setClass(clos, { priority, minHz, maxHz });
    for (const cpu of cpus) sst.associate(cpu, clos);
  };
}

export const SST_CONFIG: Command = {
  usage: "sst config OPTION…",
  summary: "set Speed Select's level, lock, priority frequencies and classes of service",
  options: OPTIONS,
  isAction: true,
  parse(_, context, given) {
    if (given.size === 0) throw new InputError("sst config needs an option", "help sst config lists them");
    const sst = sstOf(context.machine);
    const cpuCount = context.board.cpus.length;
    const level = parseIf(given.get("level"), (text) => parseLevel(text, sst));
    const base = parseIf(given.get("base-freq"), (text) => parseChoice(text, "--base-freq", ["on", "off"]));
    const highPriorityCpus = parseIf(given.get("turbo-freq"), (text) => parseTurboCpus(text, cpuCount));
    const sharing = parseIf(given.get("core-power"), (text) => parseChoice(text, "--core-power", SHARINGS.names));
    const changeClass = parseClass(given, sst, cpuCount);
    if (level) checkSupported(level, base === "on", highPriorityCpus ?? []);
    if (sharing === "off" && (base === "on" || highPriorityCpus?.length)) {
      throw new InputError("base-freq and turbo-freq need core power", "remove --core-power off");
    }
    // BF and TF set up classes of their own, which the options after them can then refine.
    return () =>
      runSteps([
        ["--level", level && (() => sst.setLevel(level.index))],
        ["--base-freq", base !== undefined && (() => sst.setBaseFrequency(base === "on"))],
        ["--turbo-freq", highPriorityCpus && (() => sst.setTurboFrequency(highPriorityCpus))],
        ["--clos", changeClass],
        ["--core-power", sharing && (() => sst.setSharing(sharing))],
        ["--clear-excursions", given.has("clear-excursions") && (() => sst.clearExcursions())],
        ["--lock", given.has("lock") && (() => sst.lock())],
      ]);
  },
};
