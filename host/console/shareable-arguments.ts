// A report repeats the command that made it, without what is private to the user's machine.

import { usedBootargs } from "../board/used-bootargs.js";
import { shareablePath } from "../common/shareable.js";

/** `--name=VALUE`, or `-IVALUE`. `-v` is the only short option without a value, so only it can come first in a group. */
const OPTION_WITH_VALUE = /^(--[^=]+=|-v*[^-v])(.+)$/s;

export const LEFT_OUT = "...";

/** Shortens each path as `shareablePath` does, and drops the values of macros and the boot parameters that are unused. */
export function shareableArguments(words: readonly string[]): string[] {
  return words.map((word, index) => {
    const [, option, value = ""] = OPTION_WITH_VALUE.exec(word) ?? [];
    const previous = words[index - 1] ?? "";
    const isValueOfPrevious = option === undefined || previous === "--bootargs";
    return isValueOfPrevious ? shareableValue(previous, word) : option + shareableValue(option, value);
  });
}

/** Hides the value in a `NAME=VALUE` argument of `-D`. */
export function withoutMacroValue(definition: string): string {
  return definition.replace(/=.*/s, `=${LEFT_OUT}`);
}

function shareableValue(option: string, value: string): string {
  if (/^--bootargs=?$/.test(option)) return usedBootargs(value);
  if (/^-v*D$/.test(option)) return withoutMacroValue(value);
  const path = shareablePath(value);
  // The last component of an include folder's path may be the user's name.
  return /^-v*I$/.test(option) && path !== value ? LEFT_OUT : path;
}
