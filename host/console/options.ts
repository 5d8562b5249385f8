// The parser for the options of every console command. Commander, which parses Downclock's own command line, needs
// Node's modules, and the console also runs in a browser. So args-tokens, which needs none, splits the words here.

import { InputError } from "../common/diagnostic.js";
import { loadArgsTokens } from "../common/lazy-libraries.js";
import { nearest } from "../common/suggest.js";
import type { Command, Option, OptionValues } from "./command.js";
import { argumentCountOf, nameOf } from "./command-names.js";
import { unquoted } from "./linux-hints.js";

export interface ParsedWords {
  /** The words that are neither options nor their values. */
  readonly operands: readonly string[];
  readonly options: OptionValues;
}

/** One use of an option. `value` is the text that follows the flag in the same word, if there is any. */
interface Flag {
  readonly flag: string;
  readonly value: string | undefined;
}

const withDashes = (name: string): string => (name.length === 1 ? `-${name}` : `--${name}`);

export const flagOf = ({ name }: Option): string => withDashes(name);

const spellingsOf = ({ name, aliases = [] }: Option): string[] => [name, ...aliases].map(withDashes);

export function findOption({ options = [] }: Command, flag: string): Option | undefined {
  return options.find((option) => spellingsOf(option).includes(flag));
}

/** The option as the help shows it, such as `--cpus LIST`. */
export function formatOption(option: Option): string {
  const { valueName, isValueOptional } = option;
  if (valueName === undefined) return flagOf(option);
  return `${flagOf(option)} ${isValueOptional ? `[${valueName}]` : valueName}`;
}

/** A word with one dash, such as -5us, is an operand or a value unless the command has options of one letter. */
function isOptionWord({ options = [] }: Command, word: string): boolean {
  if (options.length === 0) return false;
  if (word.startsWith("--")) return true;
  const shortFlags = options.flatMap(spellingsOf).filter((flag) => flag.length === 2);
  return shortFlags.length > 0 && (/^-[a-z]/i.test(word) || shortFlags.includes(word.slice(0, 2)));
}

/** Splits a word such as --name=VALUE, -m=VALUE or -la into its flags. */
function flagsIn(word: string): Flag[] {
  const tokens = loadArgsTokens().parseArgs([word]);
  // The value of a short option is a last token without a name.
  const last = tokens.at(-1);
  const shortValue = last?.kind === "option" && last.rawName === undefined ? tokens.pop()?.value : undefined;
  // Any other token without a name is a stray --. It is reported as an unknown option.
  return tokens.map(({ rawName = word, value }, at) => ({
    flag: rawName,
    value: value ?? (at === tokens.length - 1 ? shortValue : undefined),
  }));
}

/**
 * Separates a command's options from its operands. Options may come anywhere, and a value may follow a space or an =.
 * `related` are the commands with the same first word, which an error may point to.
 */
export function parseOptions(command: Command, words: readonly string[], related: readonly Command[]): ParsedWords {
  const remaining = [...words];
  const operands: string[] = [];
  const options = new Map<string, string>();
  const takeOperand = (): string | undefined =>
    isOptionWord(command, remaining[0] ?? "") ? undefined : remaining.shift();

  const readValue = (option: Option, { flag, value: attached }: Flag): string => {
    if (option.valueName === undefined) {
      // In a command without operands, a word after a flag can only have been meant as its value.
      const unwanted = attached ?? (argumentCountOf(command).max === 0 ? takeOperand() : undefined);
      if (unwanted === undefined) return "";
      const setter = related.find((other) => findOption(other, flag)?.valueName !== undefined);
      const remedy = setter ? `to set it, use ${nameOf(setter)}` : `write ${flag} alone`;
      throw new InputError(`${flag} takes no value here, but has "${unwanted}"`, remedy);
    }
    const text = attached ?? takeOperand();
    if (text === undefined && option.isValueOptional) return "";
    const unit = option.isQuantity && /[\d.]$/.test(text ?? "") ? takeOperand() : undefined;
    const value = unquoted([text, unit].join(" ").trim());
    if (value === "") throw new InputError(`${flag} needs a value`, `write ${formatOption(option)}`);
    return value;
  };

  for (let word = remaining.shift(); word !== undefined; word = remaining.shift()) {
    if (!isOptionWord(command, word)) {
      operands.push(word);
      continue;
    }
    for (const use of flagsIn(word)) {
      const option = findOption(command, use.flag);
      if (!option) throw unknownOption(command, use.flag, related);
      const value = readValue(option, use);
      if ((options.get(option.name) ?? value) !== value) {
        throw new InputError(`${flagOf(option)} is given twice`, "keep one, or use a separate command for each");
      }
      options.set(option.name, value);
    }
  }
  return { operands, options };
}

/** The options that the help and completion show. */
export const visibleOptions = ({ options = [] }: Command): Option[] => options.filter(({ isIgnored }) => !isIgnored);

function unknownOption(command: Command, flag: string, related: readonly Command[]): InputError {
  const name = nameOf(command);
  const visible = visibleOptions(command);
  const owner = related.find((other) => findOption(other, flag));
  const guess = nearest(flag, visible.map(flagOf));
  let remedy = `help ${name} lists its options`;
  if (owner) remedy = `it belongs to ${nameOf(owner)}`;
  else if (visible.length === 1) remedy = `its only option is ${visible.map(formatOption).join()}`;
  else if (guess) remedy = `did you mean ${guess}?`;
  return new InputError(`${name} has no option ${flag}`, remedy);
}
