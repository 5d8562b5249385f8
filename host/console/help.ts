import { table, wrap } from "../common/text.js";
import type { Command } from "./command.js";
import { commandsStartingWith, findCommand, namesAfter, otherBoardHint } from "./command-names.js";
import { formatOption, visibleOptions } from "./options.js";

const INDENT = "    ";

/** Returns a line for each option, unless the command's usage names its options. */
export function optionLines(command: Command, indent: string): string[] {
  if (!command.usage.includes("OPTION")) return [];
  return table(
    visibleOptions(command).map((option) => [formatOption(option), option.summary ?? ""]),
    indent,
  );
}

export const HELP: Command = {
  usage: "help [COMMAND…]",
  summary: "list the commands, or show the details of one",
  parse(words, context) {
    const describe = (command: Command, details?: readonly string[]): string[] => {
      const hint = otherBoardHint(command, context);
      const summary = hint ? `${command.summary} (not on this board: ${hint})` : command.summary;
      return [command.usage, ...wrap(INDENT, summary), ...(details ? wrap(INDENT, details.join(" ")) : [])];
    };
    const [first, second] = words;
    if (first === undefined) return () => context.commands.flatMap((command) => describe(command));
    const selected = second === undefined ? commandsStartingWith(first, context) : [findCommand(words, context)];
    return () =>
      selected.flatMap((command) => [...describe(command, command.details?.()), ...optionLines(command, INDENT)]);
  },
  complete: (words, { commands }) => namesAfter(words.slice(0, -1), commands),
};
