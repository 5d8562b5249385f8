// Gives a value to each Kconfig symbol that a policy in C names.

import { InputError } from "../../common/diagnostic.js";
import { folderOf, joinPath, stemOf } from "../../common/files.js";
import { Source } from "../../common/source.js";
import { readApi } from "./api.js";
import { type Attribute, type Declaration, readConf, readKconfig, type SymbolType } from "./kconfig-file.js";
import { type CSources, readFirst } from "./sources.js";

/** A symbol with a prompt. It is a tunable of the policy. A bool is 0 or 1. */
export interface KconfigOption {
  readonly name: string;
  readonly type: Exclude<SymbolType, "string">;
  readonly prompt: string;
  readonly min: number;
  readonly max: number;
  readonly initial: number;
}

/** Any other symbol. `value` is written as in a prj.conf. */
export interface KconfigConstant {
  readonly name: string;
  readonly type: SymbolType;
  readonly value: string;
  /** Where the symbol is declared. With "conf", only prj.conf names it. */
  readonly origin: "config" | "choice" | "conf";
}

export interface KconfigSymbols {
  /** Those that cannot be negative come first, as in the firmware's class CPolicy. */
  readonly options: readonly KconfigOption[];
  readonly constants: readonly KconfigConstant[];
}

/** The tunable `interval` supplies this symbol. */
export const INTERVAL_SYMBOL = "CONFIG_CPU_FREQ_INTERVAL_MS";
const POLICY_CHOICE = "CPU_FREQ_POLICY";

/** An application keeps its Kconfig one folder above its sources. Zephyr keeps it two above a policy. */
const SEARCHED_FOLDERS = [".", "..", "../.."];

/** With this, Zephyr's own pressure.c runs outside Zephyr's tree. */
const ZEPHYR_KCONFIG = new Source(
  "Zephyr's Kconfig",
  'config CPU_FREQ_POLICY_PRESSURE_LOWEST_PRIO\n int "the least urgent priority that counts"\n default 1\n range 0 15',
);

const LIMITS = { bool: [0, 1], int: [-(2 ** 31), 2 ** 31 - 1], hex: [0, 2 ** 32 - 1] } as const;

export function readSymbols(sources: CSources): KconfigSymbols {
  const { fixedSymbols } = readApi();
  const names = sources.configNames().filter((name) => name !== INTERVAL_SYMBOL && !fixedSymbols.has(name));
  const options: KconfigOption[] = [];
  const constants: KconfigConstant[] = [];
  if (names.length === 0) return { options, constants };

  const near = (path: string): string => joinPath(folderOf(sources.main.path), path);
  const paths = [`Kconfig.${stemOf(sources.main.path)}`, ...SEARCHED_FOLDERS.map((folder) => `${folder}/Kconfig`)];
  const kconfigs = [...paths.flatMap((path) => readFirst([near(path)]) ?? []), ZEPHYR_KCONFIG].map(readKconfig);
  const confFile = readFirst(SEARCHED_FOLDERS.map((folder) => near(`${folder}/prj.conf`)));
  const conf = confFile ? readConf(confFile) : new Map<string, Attribute>();

  for (const name of names) {
    const declared = kconfigs.find((kconfig) => kconfig.has(name))?.get(name);
    const given = conf.get(name) ?? declared?.default;
    if (declared?.choice) {
      constants.push({ name, type: "bool", value: isChosen(name, declared, conf) ? "y" : "n", origin: "choice" });
    } else if (declared || given) {
      const type = declared?.type ?? typeOf(given?.text ?? "n");
      const origin = declared ? "config" : "conf";
      if (declared?.prompt !== undefined && type !== "string") options.push(optionOf(name, type, declared, given));
      else constants.push({ name, type, value: constantOf(name, type, declared, given), origin });
    }
  }
  return { options: options.sort((a, b) => Number(a.min < 0) - Number(b.min < 0)), constants };
}

function typeOf(value: string): SymbolType {
  if (/^[yn]\b/.test(value)) return "bool";
  if (value.startsWith('"')) return "string";
  return /^0x/i.test(value) ? "hex" : "int";
}

function isChosen(name: string, { choice }: Declaration, conf: ReadonlyMap<string, Attribute>): boolean {
  // A policy is compiled only if it is the chosen one.
  if (!choice || choice.name === POLICY_CHOICE) return true;
  const chosen = choice.members.findLast((member) => conf.get(member)?.text === "y");
  if (chosen || !choice.default) return name === (chosen ?? choice.members[0]);
  const byDefault = `CONFIG_${choice.default.text}`;
  if (!choice.members.includes(byDefault)) throw cannotEvaluate(name, choice.default);
  return name === byDefault;
}

function constantOf(name: string, type: SymbolType, declared: Declaration | undefined, given?: Attribute): string {
  if (type !== "string") return formatValue(type, initialOf(name, type, declared, given));
  if (given && !/^"(?:\\.|[^"\\])*"$/.test(given.text)) throw cannotEvaluate(name, given);
  return given?.text ?? '""';
}

function optionOf(name: string, type: KconfigOption["type"], declared: Declaration, given?: Attribute): KconfigOption {
  const initial = initialOf(name, type, declared, given);
  const { range, prompt = "" } = declared;
  const [lowest, highest] = LIMITS[type];
  // Without a range, `tune` and the conformance suite should not try negative values of a count or a time.
  if (!range) return { name, type, prompt, initial, min: initial < 0 ? lowest : 0, max: highest };
  const [min, max, ...rest] = range.text.split(/\s+/).map((word) => numberOf(word, type));
  if (min === undefined || max === undefined || rest.length > 0) {
    throw new InputError(`cannot evaluate the range of ${name}`, "write it as two numbers, with no condition", range);
  }
  if (initial < min || initial > max) {
    throw new InputError(`${name} cannot be ${initial}`, `its range is ${min} to ${max}`, given ?? range);
  }
  return { name, type, prompt, initial, min, max };
}

function initialOf(name: string, type: KconfigOption["type"], declared?: Declaration, given?: Attribute): number {
  if (!given && type === "bool") return 0;
  if (!given) throw new InputError(`${name} has no value`, "give it a default, or set it in prj.conf", declared);
  const value = numberOf(given.text, type);
  if (value === undefined) throw cannotEvaluate(name, given);
  return value;
}

function numberOf(word: string, type: KconfigOption["type"]): number | undefined {
  if (type === "bool") return /^[yn]$/.test(word) ? Number(word === "y") : undefined;
  const text = readApi().fixedSymbols.get(`CONFIG_${word}`) ?? word;
  if (!(type === "hex" ? /^(0x)?[\da-f]+$/i : /^-?\d+$/).test(text)) return undefined;
  const value = Number.parseInt(text, type === "hex" ? 16 : 10);
  return value >= LIMITS[type][0] && value <= LIMITS[type][1] ? value : undefined;
}

function cannotEvaluate(name: string, given: Attribute): InputError {
  const remedy = "in prj.conf or as its default, give it a plain value of its type and of 32 bits, with no condition";
  return new InputError(`cannot evaluate "${given.text}" as the value of ${name}`, remedy, given);
}

/** Returns the value as a prj.conf has it. */
export function formatValue(type: KconfigOption["type"], value: number): string {
  if (type === "bool") return value ? "y" : "n";
  return type === "hex" ? `0x${value.toString(16)}` : String(value);
}
