import type { Board } from "../board/board.js";
import { InputError } from "../common/diagnostic.js";
import type { Machine } from "../machine/machine.js";
import type { QosTarget } from "../machine/qos-targets.js";

/**
 * The state that a command's parser can use before the board runs. Parsing updates `requests` and `names` to the names
 * that will exist after the command has run.
 */
export interface Context {
  readonly machine: Machine;
  readonly board: Board;
  /** Every known command, including those of other SoCs. */
  readonly commands: readonly Command[];
  readonly requests: Map<string, QosTarget>;
  /** The names that a SoC's own commands define, by the kind of thing that they name. It starts empty. */
  readonly names: Map<string, Set<string>>;
  /**
   * Present for a workload's action, and called with the error that Linux would give for it. The action still runs,
   * because a stored workload may have lines that release 0.1 accepted and Linux does not.
   */
  readonly onLinuxRejection?: ((error: InputError) => void) | undefined;
  /** Saves the session so far as a workload file. Present only if the session has a Saver. */
  readonly save?: ((path: string, mayReplace: boolean) => string[]) | undefined;
}

/** A command that advances simulated time. It can run in parts, so that the user can interrupt it. */
export interface PendingRun {
  /** Runs until it finishes or `shouldPause`, which is called very often, returns true. Returns true if finished. */
  advance(shouldPause?: () => boolean): boolean;
  /** Returns the output, whether or not the run has finished. */
  report(): string[];
}

/** Runs the command. Returns its output, or a PendingRun if it advances time. */
export type Handler = () => string[] | PendingRun | undefined;

export interface Option {
  /** The name without dashes. A name of one letter takes one dash, and may be grouped with others, as in -la. */
  readonly name: string;
  /** Other names for the option. */
  readonly aliases?: readonly string[];
  /** What the help calls the option's value. An option without this takes no value. */
  readonly valueName?: string;
  readonly isValueOptional?: boolean;
  /** True if the value is a number whose unit may be the next word, as in 5 ms. */
  readonly isQuantity?: boolean;
  /** True for an option of a Linux tool that has no effect here. The help omits it. */
  readonly isIgnored?: boolean;
  /** The help shows this if the command's usage says OPTION in place of naming each option. */
  readonly summary?: string;
  /** Returns the choices for the value. */
  complete?(context: Context): Iterable<string>;
}

/** The options on one line, by name. An option that was given without a value has "". */
export type OptionValues = ReadonlyMap<string, string>;

export interface Command {
  /** The command's name, then its arguments in capitals. Brackets mark optional arguments, and … means any number. */
  readonly usage: string;
  readonly summary: string;
  /** If a command has no options, a word that starts with a dash is passed to `parse` like any other. */
  readonly options?: readonly Option[];
  /** Extra lines for `help COMMAND` and for the docs. */
  details?(): readonly string[];
  /** True if the command advances simulated time. */
  readonly advancesTime?: boolean;
  /** True if the command acts on the board, and so may appear in a workload's `actions`, which are a stored format. */
  readonly isAction?: boolean;
  /**
   * Validates as much as possible before the command runs. Throws an InputError for a mistake. `words` are the
   * arguments, without the options.
   */
  parse(words: readonly string[], context: Context, options: OptionValues): Handler;
  /** Returns completions for the last of `words`. The caller filters them by prefix. */
  complete?(words: readonly string[], context: Context): Iterable<string>;
}

/** Parses an integer in decimal, or in hexadecimal after 0x. `what` names the value in an error. */
export function parseInteger(text: string, what: string, min: number, max: number): number {
  const value = /^(0x[\da-f_]+|\d+)$/i.test(text) ? Number(text.replaceAll("_", "")) : Number.NaN;
  if (value >= min && value <= max) return value;
  throw new InputError(`${what} cannot be ${text}`, `use a whole number from ${min} to ${max}, in decimal or after 0x`);
}

/** Returns a command's `complete` function, for a command that completes only the argument at `position`. */
export function completeArgument(
  position: number,
  choices: (context: Context) => Iterable<string>,
): Command["complete"] {
  return (words, context) => (words.length === position + 1 ? choices(context) : []);
}
