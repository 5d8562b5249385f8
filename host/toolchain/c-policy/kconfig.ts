// Computes the values of Kconfig symbols from the user's Kconfig files and prj.conf, by Kconfig's rules.

import { InputError } from "../../common/diagnostic.js";
import { readApi } from "./api.js";
import { evaluateCondition, type KconfigValue, parseLiteral } from "./kconfig-condition.js";
import type { Attribute, Choice, Declaration, Property, SymbolType } from "./kconfig-file.js";

export interface KconfigSymbol {
  readonly type: SymbolType;
  /** A string keeps its quotes, and a bool is 0 or 1. */
  readonly value: number | string;
  readonly declared: Declaration | undefined;
  /** The line that gives the value. */
  readonly given?: Attribute | undefined;
  /** True if `select` forces the symbol on. */
  readonly isSelected?: boolean;
}

export const LIMITS = { bool: [0, 1], int: [-(2 ** 31), 2 ** 31 - 1], hex: [0, 2 ** 32 - 1] } as const;

const POLICY_CHOICE = "CPU_FREQ_POLICY";

export class Kconfig {
  /** The symbols that have been read to compute another symbol. */
  readonly inputs = new Set<string>();
  private readonly symbols = new Map<string, KconfigSymbol | undefined>();

  /** If several of `files` declare a symbol, the first counts. */
  constructor(
    private readonly files: readonly ReadonlyMap<string, Declaration>[],
    private readonly conf: ReadonlyMap<string, Attribute>,
  ) {}

  /** Returns undefined if no file has the symbol, or if its dependencies are not met. */
  symbol(name: string): KconfigSymbol | undefined {
    if (!this.symbols.has(name)) {
      // This entry ends a loop of dependencies.
      this.symbols.set(name, undefined);
      this.symbols.set(name, this.compute(name));
    }
    return this.symbols.get(name);
  }

  rangeOf(name: string, { type, declared }: KconfigSymbol): { min: number; max: number; line: Attribute } | undefined {
    const cannotEvaluateRange = (line: Attribute): InputError =>
      new InputError(`cannot evaluate the range of ${name}`, "write it as two numbers, with no condition", line);
    const line = this.firstThatApplies(declared, "range", cannotEvaluateRange);
    if (!line) return undefined;
    const [min, max, ...rest] = line.value.split(/\s+/).map((word) => this.evaluate(word, type));
    if (typeof min !== "number" || typeof max !== "number" || rest.length > 0) throw cannotEvaluateRange(line);
    return { min, max, line };
  }

  private compute(name: string): KconfigSymbol | undefined {
    const declared = this.declarationOf(name);
    // A policy is compiled only if it is the chosen one.
    if (declared?.choice?.name === POLICY_CHOICE) return { type: "bool", value: 1, declared };
    if (this.isNamedBy("select", name)) return { type: "bool", value: 1, declared, isSelected: true };
    if (declared?.entries.length && !declared.entries.some((entry) => this.mayHold(entry))) return undefined;
    if (declared?.choice)
      return { type: "bool", value: Number(this.chosenIn(declared.choice, name) === name), declared };
    if (!this.conf.has(name) && this.isNamedBy("imply", name)) return { type: "bool", value: 1, declared };

    const byDefault = this.conf.has(name)
      ? undefined
      : this.firstThatApplies(declared, "default", (line) => cannotEvaluate(name, line));
    const given = this.conf.get(name) ?? byDefault;
    if (!given && !declared) return undefined;
    const type = declared?.type ?? typeOf(given?.text ?? "n");
    if (given) {
      const value = this.evaluate(byDefault?.value ?? given.text, type);
      if (value === undefined) throw cannotEvaluate(name, given);
      return { type, value, declared, given };
    }
    if (type === "bool" || type === "string") return { type, value: type === "bool" ? 0 : '""', declared };
    throw new InputError(`${name} has no value`, "give it a default, or set it in prj.conf", declared);
  }

  private declarationOf(name: string): Declaration | undefined {
    return this.files.find((file) => file.has(name))?.get(name);
  }

  private chosenIn(choice: Choice, name: string): string | undefined {
    const chosen = choice.members.findLast((member) => this.conf.get(member)?.text === "y");
    if (chosen) return chosen;
    const line = this.firstThatApplies(choice, "default", (each) => cannotEvaluate(name, each));
    if (line && !choice.members.includes(`CONFIG_${line.value}`)) throw cannotEvaluate(name, line);
    const candidates = line ? [`CONFIG_${line.value}`, ...choice.members] : choice.members;
    return candidates.find((member) => this.declarationOf(member)?.entries.some((entry) => this.mayHold(entry)));
  }

  /** Whether a symbol that is on has a `select` or an `imply` line for `name`. */
  private isNamedBy(keyword: "select" | "imply", name: string): boolean {
    const names = (line: Property): boolean => line.keyword === keyword && `CONFIG_${line.value}` === name;
    return this.files
      .flatMap((file) => [...file])
      .some(([owner, declared]) => {
        const properties = declared.properties.filter(names);
        if (properties.length === 0 || this.valueOf(owner) !== 1) return false;
        return this.firstThatApplies({ properties }, keyword, (line) => cannotEvaluate(name, line)) !== undefined;
      });
  }

  /** Throws `errorAt(line)` if it is not known whether a line's condition holds. */
  private firstThatApplies(
    owner: { readonly properties: readonly Property[] } | undefined,
    keyword: string,
    errorAt: (line: Property) => InputError,
  ): Property | undefined {
    return owner?.properties.find((line) => {
      if (line.keyword !== keyword || !this.mayHold(line.dependencies)) return false;
      const holds = this.holds(line.condition);
      if (holds === undefined) throw errorAt(line);
      return holds;
    });
  }

  /** A dependency on a symbol that none of the files has, such as one of Zephyr's, is taken to be met. */
  private mayHold(dependencies: readonly string[]): boolean {
    return dependencies.every((condition) => this.holds(condition) !== false);
  }

  private holds(condition: string): boolean | undefined {
    return evaluateCondition(condition, (name) => this.valueOf(name));
  }

  private valueOf(name: string): KconfigValue {
    const { fixedSymbols } = readApi();
    if (fixedSymbols.has(name)) return Number(fixedSymbols.get(name) ?? 0);
    this.inputs.add(name);
    // A declared symbol with no value has dependencies that are not met, so it is off.
    return this.symbol(name)?.value ?? (this.declarationOf(name) ? 0 : undefined);
  }

  /** Returns undefined unless `text` gives a value of `type`. */
  private evaluate(text: string, type: SymbolType): KconfigValue {
    if (type === "bool") {
      const holds = /^-?\d/.test(text) ? undefined : this.holds(text);
      return holds === undefined ? undefined : Number(holds);
    }
    if (/^[yn]$/.test(text) || (type === "int" && /^0x/i.test(text))) return undefined;
    const literal = type === "hex" && /^[\da-f]+$/i.test(text) ? `0x${text}` : text;
    const value = parseLiteral(literal) ?? (/^\w+$/.test(text) ? this.valueOf(`CONFIG_${text}`) : undefined);
    if (type === "string") return typeof value === "string" ? value : undefined;
    return typeof value === "number" && value >= LIMITS[type][0] && value <= LIMITS[type][1] ? value : undefined;
  }
}

function typeOf(value: string): SymbolType {
  if (/^[yn]\b/.test(value)) return "bool";
  if (value.startsWith('"')) return "string";
  return /^0x/i.test(value) ? "hex" : "int";
}

function cannotEvaluate(name: string, line: Attribute): InputError {
  const remedy = "in prj.conf, give a plain value of at most 32 bits to it, or to each symbol that this line reads";
  return new InputError(`cannot evaluate "${line.text}" as the value of ${name}`, remedy, line);
}
