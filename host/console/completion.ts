import type { Context } from "./command.js";
import { argumentCountOf, matchCommand, namesAfter, nameWordsOf, otherBoardHint } from "./command-names.js";
import { findOption, flagOf, visibleOptions } from "./options.js";

/** Returns the choices for the last of `words`. The caller filters them by prefix. */
export function completeWords(words: readonly string[], context: Context): string[] {
  const before = words.slice(0, -1);
  const names = namesAfter(before, context.commands);
  const command = matchCommand(before, context.commands);
  if (!command || otherBoardHint(command, context)) return names;

  const typed = words.slice(nameWordsOf(command).length);
  const isFlag = typed.at(-1)?.startsWith("-");
  const option = findOption(command, typed.at(-2) ?? "");
  if (option?.valueName !== undefined && !isFlag) {
    if (option.complete || !option.isValueOptional) return [...(option.complete?.(context) ?? [])];
  }
  const choices = [...names, ...(command.complete?.(typed, context) ?? [])];
  const expectsOption = isFlag || (choices.length === 0 && typed.length > argumentCountOf(command).min);
  const flags = visibleOptions(command).map(flagOf);
  return [...choices, ...flags.filter((flag) => isFlag || (expectsOption && flag.startsWith("--")))];
}
