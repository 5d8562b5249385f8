// If an option is given twice, either both values are used or the command fails. By default, the parser would silently
// keep the last value.

import type { Command, Option } from "commander";
import { InputError } from "../common/diagnostic.js";
import { printNotes } from "./shared.js";

/** Applies the rule to every option of `command` and of its subcommands. Call it after they have all been added. */
export function checkRepeatedOptions(command: Command): void {
  /** The first use of each setting. --NAME and --no-NAME are one setting. */
  const firstUses = new Map<string, string>();
  for (const option of command.options) {
    const assigned = new Map<string, string>();
    // The parser's own listener has run by now, so a repeatable option already holds a list.
    command.on(`option:${option.name()}`, (value?: string | null) => {
      const setting = option.attributeName();
      if (!Array.isArray(command.getOptionValue(setting))) checkSingleUse(option, value ?? undefined, firstUses);
      else if (option.flags.includes("NAME=VALUE")) checkAssignment(option, value ?? "", assigned);
    });
  }
  for (const subcommand of command.commands) checkRepeatedOptions(subcommand);
}

const flagOf = (option: Option): string => option.long ?? option.short ?? "";

function checkSingleUse(option: Option, value: string | undefined, firstUses: Map<string, string>): void {
  const use = value === undefined ? flagOf(option) : `${flagOf(option)} ${value}`;
  const first = firstUses.get(option.attributeName()) ?? use;
  firstUses.set(option.attributeName(), first);
  if (first === use) return;
  const argument = value === undefined ? { text: use } : { option: option.name(), text: value };
  throw new InputError(
    `${flagOf(option)} is given twice, but this command takes only one`,
    `keep either ${first} or ${use}`,
    { argument },
  );
}

/** Checks an option such as --set, which may be repeated with different names. */
function checkAssignment(option: Option, text: string, assigned: Map<string, string>): void {
  const isMacro = option.short === "-D";
  const [, left = "", right = "1"] = /^([^=]*)(?:=(.*))?$/s.exec(text) ?? [];
  // A macro's name ends where its parameters start.
  const name = left.replace(/\(.*/s, "").trim();
  const assignment = `${left.trim()}=${right.trim()}`;
  const earlier = assigned.get(name) ?? assignment;
  assigned.set(name, assignment);
  if (earlier === assignment) return;
  if (isMacro) {
    const message = `-D ${assignment} redefines ${name}`;
    printNotes([{ severity: "warning", message, remedy: `as in cpp, it replaces -D ${earlier}` }]);
    return;
  }
  throw new InputError(`${flagOf(option)} gives ${name} two values`, `keep either ${earlier} or ${assignment}`, {
    argument: { option: option.name(), text },
  });
}
