// Gives a value to each Kconfig symbol that a policy in C names.

import { InputError } from "../../common/diagnostic.js";
import { folderOf, joinPath, stemOf } from "../../common/files.js";
import { Source } from "../../common/source.js";
import { readApi } from "./api.js";
import { Kconfig, type KconfigSymbol, LIMITS } from "./kconfig.js";
import { readConf, readKconfig, type SymbolType } from "./kconfig-file.js";
import { type CSources, readFirst } from "./sources.js";

/** A symbol with a prompt, on which no other depends. It is a tunable of the policy. A bool is 0 or 1. */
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
  /** Where the symbol is declared. With "conf", none of the user's Kconfig files declares it. */
  readonly origin: "config" | "choice" | "conf";
  /** True if `select` forces the symbol on. */
  readonly isSelected: boolean;
}

export interface KconfigSymbols {
  /** Those that cannot be negative come first, as in the firmware's class CPolicy. */
  readonly options: readonly KconfigOption[];
  readonly constants: readonly KconfigConstant[];
}

/** The tunable `interval` supplies this symbol. */
export const INTERVAL_SYMBOL = "CONFIG_CPU_FREQ_INTERVAL_MS";

/** An application keeps its Kconfig one folder above its sources. Zephyr keeps it two above a policy. */
const SEARCHED_FOLDERS = [".", "..", "../.."];

/** With this, Zephyr's own pressure.c runs outside Zephyr's tree. */
const ZEPHYR_KCONFIG = new Source(
  "Zephyr's Kconfig",
  'config CPU_FREQ_POLICY_PRESSURE_LOWEST_PRIO\n int "the least urgent priority that counts"\n default 1\n range 0 15',
);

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
  const kconfig = new Kconfig(kconfigs, confFile ? readConf(confFile) : new Map());

  const symbols = names.flatMap((name) => {
    const symbol = kconfig.symbol(name);
    return symbol ? { name, symbol, option: optionOf(name, symbol, kconfig) } : [];
  });
  for (const { name, symbol, option } of symbols) {
    // Other symbols would not follow a change of a tunable, so a symbol that they depend on is a constant.
    if (option && !kconfig.inputs.has(name)) options.push(option);
    else constants.push(constantOf(name, symbol));
  }
  return { options: options.sort((a, b) => Number(a.min < 0) - Number(b.min < 0)), constants };
}

function constantOf(name: string, { type, value, declared, isSelected = false }: KconfigSymbol): KconfigConstant {
  const text = type === "string" ? String(value) : formatValue(type, Number(value));
  const origin = declared?.choice ? "choice" : "config";
  return { name, type, value: text, origin: declared ? origin : "conf", isSelected };
}

/** Returns undefined for a symbol that the user cannot set to a number. */
function optionOf(name: string, symbol: KconfigSymbol, kconfig: Kconfig): KconfigOption | undefined {
  const { type, declared, given, isSelected } = symbol;
  if (type === "string" || declared?.prompt === undefined || declared.choice || isSelected) return undefined;
  const { prompt } = declared;
  const initial = Number(symbol.value);
  const range = kconfig.rangeOf(name, symbol);
  const [lowest, highest] = LIMITS[type];
  // Without a range, `tune` and the conformance suite should not try negative values of a count or a time.
  if (!range) return { name, type, prompt, initial, min: initial < 0 ? lowest : 0, max: highest };
  const { min, max, line } = range;
  if (initial < min || initial > max) {
    throw new InputError(`${name} cannot be ${initial}`, `its range is ${min} to ${max}`, given ?? line);
  }
  return { name, type, prompt, initial, min, max };
}

/** Returns the value as a prj.conf has it. */
export function formatValue(type: KconfigOption["type"], value: number): string {
  if (type === "bool") return value ? "y" : "n";
  return type === "hex" ? `0x${value.toString(16)}` : String(value);
}
