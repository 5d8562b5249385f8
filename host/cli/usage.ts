import type { Command, CommanderError } from "commander";
import { type Argument, type Diagnostic, formatDiagnostic, underline } from "../common/diagnostic.js";
import { nearest, suggest } from "../common/suggest.js";

const SHORT_FLAGS: Readonly<Record<string, string>> = { workload: "-w", policy: "-p", output: "-o", command: "-c" };

/** Like `formatDiagnostic`, but a wrong argument is underlined in the echoed command line. */
export function formatForCommandLine(diagnostic: Diagnostic, words: readonly string[]): string {
  const [heading = "", ...rest] = formatDiagnostic(diagnostic).split("\n");
  const span = diagnostic.argument && !diagnostic.place ? locate(diagnostic.argument, words) : undefined;
  if (!span) return [heading, ...rest].join("\n");

  const shown = ["downclock", ...words.map((word) => (/^[^\s<>|&;'"$*?()]+$/.test(word) ? word : `"${word}"`))];
  const before = shown.slice(0, span.word + 1).join(" ").length + 1;
  const quote = span.word < words.length && shown[span.word + 1] !== words[span.word] ? 1 : 0;
  const column = before + quote + span.offset + 1;
  const [text, marks] = underline({ excerpt: shown.join(" "), column, length: span.length });
  return [heading, `  │ ${text}`, `  │ ${marks}`, ...rest].join("\n");
}

interface ArgumentSpan {
  readonly word: number;
  readonly offset: number;
  readonly length: number;
}

function locate({ option, text }: Argument, words: readonly string[]): ArgumentSpan | undefined {
  if (option === undefined && text === "") return { word: words.length, offset: 0, length: 1 };
  const values = option === undefined ? [] : valuesOf(option, words);
  const candidates = values.length > 0 ? values : words.map((_, word) => ({ word, from: 0 }));
  const spans = candidates.flatMap(({ word, from }) => {
    const value = (words[word] ?? "").slice(from);
    const spanAt = (offset: number, rank: number): (ArgumentSpan & { rank: number })[] =>
      offset < 0 ? [] : [{ word, offset: from + offset, length: text.length, rank }];
    if (value === text) return spanAt(0, 0);
    if (value.endsWith(`=${text}`)) return spanAt(value.length - text.length, 1);
    return spanAt(value.indexOf(text), value.startsWith(`${text}=`) ? 1 : 2);
  });
  const best = spans.sort((one, other) => one.rank - other.rank).filter(({ rank }) => rank === spans[0]?.rank);
  // If a word occurs more than once, prefer the last: an earlier one is a command's name or an accepted argument. Skip
  // a word that follows a flag, because it may be the flag's value.
  const isBare = ({ word, rank }: (typeof best)[number]): boolean => rank === 0 && !words[word - 1]?.startsWith("-");
  const lastBare = option === undefined && best[0] && isBare(best[0]) ? best.findLast(isBare) : undefined;
  return lastBare ?? best[0];
}

/** Finds where each value of an option starts: in the next word, or after the flag in the same word. */
function valuesOf(option: string, words: readonly string[]): { word: number; from: number }[] {
  const flags = [option.length === 1 ? `-${option}` : `--${option}`, SHORT_FLAGS[option] ?? []].flat();
  return words.flatMap((text, word) => {
    if (flags.includes(text)) return [{ word: word + 1, from: 0 }];
    const prefix = flags.map((flag) => (flag.length > 2 ? `${flag}=` : flag)).find((start) => text.startsWith(start));
    return prefix ? [{ word, from: prefix.length }] : [];
  });
}

/** Converts a Commander error to a Diagnostic. Returns undefined if Commander has printed the help instead. */
export function explainUsageError(
  error: CommanderError,
  program: Command,
  words: readonly string[],
): Diagnostic | undefined {
  const command = words.reduce(
    (parent, word) => parent.commands.find((child) => child.name() === word) ?? parent,
    program,
  );
  const invocation = (inner: Command): string => (inner.parent ? `${invocation(inner.parent)} ` : "") + inner.name();
  const help = `see ${invocation(command)} --help`;
  const [, quoted = ""] = /'(.*)'/.exec(error.message) ?? [];
  const explain = (message: string, remedy: string, text: string): Diagnostic => ({
    severity: "error",
    message,
    remedy,
    argument: { text },
  });

  switch (error.code) {
    case "commander.help":
      return undefined;
    case "commander.unknownCommand": {
      const names = command.commands.map((child) => child.name());
      const remedy = nearest(quoted, names) ? suggest(quoted, names) : `use one of: ${names.join(", ")}; ${help}`;
      return explain(`there is no command "${quoted}"`, remedy, quoted);
    }
    case "commander.unknownOption": {
      const [flag = ""] = quoted.split("=");
      // A flag of one letter is too short to be a typo of a long one.
      const isShort = /^-\w$/.test(flag);
      const guess = !isShort && nearest(flag, [...command.options.flatMap(({ long }) => long ?? []), "--help"]);
      return explain(`there is no option ${flag}`, guess ? `did you mean ${guess}?` : help, flag);
    }
    case "commander.missingArgument": {
      const { description } = command.registeredArguments.find((argument) => argument.name() === quoted) ?? {};
      return explain(`the argument ${quoted} is missing`, `add ${description}; ${help}`, "");
    }
    case "commander.missingMandatoryOptionValue": {
      const usage = quoted.replace(/^-\w, /, "");
      return explain(`the option ${usage.split(" ")[0]} is missing`, `add ${usage}; ${help}`, "");
    }
    case "commander.optionMissingArgument":
      return explain(`${words.at(-1)} needs a value`, `write ${quoted.replace(/^-\w, /, "")}`, words.at(-1) ?? "");
    case "commander.excessArguments": {
      const extra = command.args[command.registeredArguments.length] ?? "";
      const remedy = `remove it or, if it is the value of an option, put that option before it; ${help}`;
      return explain(`the argument "${extra}" is not expected here`, remedy, extra);
    }
    default:
      return { severity: "error", message: error.message.replace(/^error: /, ""), remedy: help };
  }
}
