// Finds commands by name. A command's name is the lower-case words at the start of its usage.

import { InputError } from "../common/diagnostic.js";
import { nearest, suggest } from "../common/suggest.js";
import type { Soc } from "../soc/soc.js";
import type { Command, Context } from "./command.js";
import { remedyForLinuxCommand } from "./linux-hints.js";

export const nameWordsOf = ({ usage }: Command): string[] =>
  usage.split(" ").filter((part) => /^[a-z0-9]+$/.test(part));

export const nameOf = (command: Command): string => nameWordsOf(command).join(" ");

/** The number of operands that a command's usage allows. Options are not counted. */
export function argumentCountOf(command: Command): { readonly min: number; readonly max: number } {
  const usage = command.usage.replace(/ (\[-[^\]]*\]|\[?OPTION…\]?)/g, "");
  const countIn = (text: string): number => text.split(" ").length - nameWordsOf(command).length;
  return {
    // A > needs no spaces around it, so the command itself counts the arguments after it.
    min: countIn(usage.replace(/ [[>].*/, "")),
    // A quantity may have a space before its unit, so a command that takes one counts its own words.
    max: /TIME|PERCENT|…/.test(command.usage.replace("OPTION…", "")) ? Number.POSITIVE_INFINITY : countIn(usage),
  };
}

/** The words that can follow `words` in a command's name. */
export function namesAfter(words: readonly string[], commands: readonly Command[]): string[] {
  const names = commands.map(nameWordsOf).filter((name) => words.every((word, at) => name[at] === word));
  return [...new Set(names.flatMap((name) => name[words.length] ?? []))];
}

/** Returns the commands whose name starts with the word `first`. Throws if there are none. */
export function commandsStartingWith(first: string, { commands, machine }: Context): Command[] {
  const found = commands.filter((command) => nameWordsOf(command)[0] === first);
  if (found.length > 0) return found;
  const guess = nearest(first, namesAfter([], commands));
  const remedy =
    remedyForLinuxCommand(first, machine.setup.socs) ??
    `${guess ? `did you mean ${guess}? ` : ""}help lists the commands`;
  throw new InputError(`there is no command "${first}"`, remedy);
}

/** Returns the command that a line starts with, or undefined if there is none. */
export function matchCommand(words: readonly string[], commands: readonly Command[]): Command | undefined {
  return commands.find((command) => nameWordsOf(command).every((word, at) => words[at] === word));
}

/** Like `matchCommand`, but throws if there is none. */
export function findCommand(words: readonly string[], context: Context): Command {
  const [first = "", second = ""] = words;
  const candidates = commandsStartingWith(first, context);
  const found = matchCommand(words, candidates);
  if (found) return found;
  const cause = second === "" ? `${first} needs a subcommand` : `there is no command "${first} ${second}"`;
  throw new InputError(cause, suggest(second, namesAfter([first], candidates)));
}

/** If `command` belongs only to other SoCs, tells the user which board to use. Otherwise returns undefined. */
export function otherBoardHint(command: Command, { machine }: Context): string | undefined {
  const hasCommand = ({ extension }: Soc): boolean => extension?.commands?.includes(command) === true;
  const owners = machine.setup.socs.filter(hasCommand);
  if (owners.length === 0 || hasCommand(machine.setup.soc)) return undefined;
  const boards = owners.flatMap(({ boards = {} }) => Object.keys(boards));
  if (boards.length > 0) return `use the board ${boards.join(" or ")}`;
  return `use a board with the SoC ${owners.map(({ name }) => name).join(" or ")}`;
}
