import { InputError, withOrigin } from "../common/diagnostic.js";
import { nearest, suggest } from "../common/suggest.js";
import type { Machine } from "../machine/machine.js";
import type { TimedAction } from "../machine/runner.js";
import type { Soc } from "../soc/soc.js";
import type { Command, Context, Handler, PendingRun } from "./command.js";
import { extensionsOf } from "./extensions.js";
import { HEAT_COMMANDS } from "./heat.js";
import { HOTPLUG_COMMANDS } from "./hotplug.js";
import { IDLE_COMMANDS } from "./idle.js";
import { remedyForLinuxCommand } from "./linux-hints.js";
import { LOAD } from "./load.js";
import { pstatesCommands } from "./pstates/commands.js";
import { QOS_COMMANDS } from "./qos.js";
import { REGISTER_COMMANDS } from "./registers.js";
import { RUN } from "./run.js";
import { SAVE } from "./save.js";
import { SYSFS_COMMANDS } from "./sysfs/commands.js";
import { WHY } from "./why.js";

const HELP: Command = {
  usage: "help [COMMAND…]",
  summary: "list the commands, or say more of one",
  parse(words, { machine }) {
    const { socs } = machine.setup;
    const [first, second] = words;
    const describe = (command: Command, details: readonly string[] = []): string[] => {
      const note = isAvailable(command, machine) ? "" : ` (not on this board; ${boardsWith(command, socs)})`;
      return [command.usage, ...[command.summary + note, ...details].map((line) => `    ${line}`)];
    };
    if (first === undefined) return () => commandsOf(socs).flatMap((command) => describe(command));
    const asked = second === undefined ? familyOf(first, socs) : [findCommand(words, socs)];
    return () => asked.flatMap((command) => describe(command, command.details?.()));
  },
  complete: (words, { machine }) => namesAfter(words.slice(0, -1), machine.setup.socs),
};

const TRY: Command = {
  usage: "try COMMAND…",
  summary: "perform a command for the time that it takes, and drop its answer or its refusal",
  details: () => ["save writes this for a command that only read, or was refused, but woke the CPU to do so."],
  isAction: true,
  parse(words, { machine }) {
    const command = findCommand(words, machine.setup.socs);
    if (command.advancesTime || command === SAVE || command === TRY) {
      throw new InputError(`${words[0]} cannot be tried`, "use it without try, in downclock shell");
    }
    return () => {
      try {
        parseLine(words, contextOf(machine), false)();
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
      }
      return undefined;
    };
  },
  complete: (words, context) => completeWords(words, context),
};

const socCommandsOf = (socs: readonly Soc[]): Command[] => [
  // One SoC may build on another, and so share its commands.
  ...new Set(extensionsOf(socs).flatMap(({ commands = [] }) => commands)),
];

/** The commands of the shell and of a workload's `actions`: the common ones, and those that any of `socs` adds. */
export const commandsOf = (socs: readonly Soc[]): Command[] => [
  RUN,
  LOAD,
  ...SYSFS_COMMANDS,
  ...pstatesCommands(socs),
  ...QOS_COMMANDS,
  ...HOTPLUG_COMMANDS,
  ...HEAT_COMMANDS,
  ...IDLE_COMMANDS,
  WHY,
  ...socCommandsOf(socs),
  ...REGISTER_COMMANDS,
  SAVE,
  TRY,
  HELP,
];

const hasCommand = ({ extension }: Soc, command: Command): boolean => extension?.commands?.includes(command) === true;

/** False if the command belongs to another SoC. */
function isAvailable(command: Command, { setup: { soc, socs } }: Machine): boolean {
  return hasCommand(soc, command) || !socs.some((known) => hasCommand(known, command));
}

/** Tells the user where a SoC's command is available. */
function boardsWith(command: Command, socs: readonly Soc[]): string {
  const owners = socs.filter((soc) => hasCommand(soc, command));
  const boards = owners.flatMap((soc) => Object.keys(soc.boards ?? {}));
  if (boards.length > 0) return `use the board ${boards.join(" or ")}`;
  return `use a board with the SoC ${owners.map(({ name }) => name).join(" or ")}`;
}

const isWord = (part: string): boolean => /^[a-z0-9]+$/.test(part);
const wordsOf = ({ usage }: Command): string[] => usage.split(" ").filter(isWord);

/** The words that can follow `words` in a command's name. */
function namesAfter(words: readonly string[], socs: readonly Soc[]): string[] {
  const names = commandsOf(socs)
    .map(wordsOf)
    .filter((name) => words.every((word, at) => name[at] === word));
  return [...new Set(names.flatMap((name) => name[words.length] ?? []))];
}

function familyOf(first: string, socs: readonly Soc[]): Command[] {
  const family = commandsOf(socs).filter((command) => wordsOf(command)[0] === first);
  if (family.length > 0) return family;
  const guess = nearest(first, namesAfter([], socs));
  const remedy = remedyForLinuxCommand(first, socs) ?? `${guess ? `did you mean ${guess}? ` : ""}help lists them`;
  throw new InputError(`there is no command "${first}"`, remedy);
}

export function findCommand(words: readonly string[], socs: readonly Soc[]): Command {
  const [first = "", second = ""] = words;
  const family = familyOf(first, socs);
  const found = family.find((command) => (wordsOf(command)[1] ?? second) === second);
  if (found) return found;
  const cause = second === "" ? `${first} needs a second word` : `there is no command "${first} ${second}"`;
  throw new InputError(
    cause,
    suggest(
      second,
      family.map((command) => wordsOf(command)[1] ?? ""),
    ),
  );
}

/** Throws if the run has ended, because an action could no longer affect the result. */
function requireRunning(machine: Machine): void {
  if (!machine.isFinished) return;
  throw machine.result().violations.length > 0
    ? new InputError("a violation has stopped the board", "it can only be looked at; start again")
    : new InputError("the run is over", "start again, with a longer --duration");
}

function parseLine(words: readonly string[], context: Context, isAction: boolean): Handler {
  if (words.length === 0) throw new InputError("the action has no command", "write one, or remove the action");
  const { socs } = context.machine.setup;
  const command = findCommand(words, socs);
  const name = wordsOf(command);
  if (!isAvailable(command, context.machine)) {
    throw new InputError(`${name.join(" ")} is not available on ${context.board.name}`, boardsWith(command, socs));
  }
  if (isAction && !command.isAction) {
    throw new InputError(`${name.join(" ")} is for a person, and cannot be an action`, "use it in downclock shell");
  }
  if (!isAction && (command.isAction || command.advancesTime)) requireRunning(context.machine);
  const given = words.slice(name.length);
  // A > needs no spaces around it, so the command itself counts the arguments after it.
  const required = command.usage.replace(/ [[>].*/, "").split(" ").length - name.length;
  // A quantity may have a space before its unit, so a command that takes one counts its own words.
  const most = /TIME|PERCENT|\u2026/.test(command.usage)
    ? Number.POSITIVE_INFINITY
    : command.usage.split(" ").length - name.length;
  if (given.length < required || given.length > most) {
    throw new InputError(
      `${name.join(" ")} has too ${given.length < required ? "few" : "many"} arguments`,
      `write ${command.usage}`,
    );
  }
  return command.parse(given, context);
}

/** A # at the start of a word begins a comment. */
export function split(line: string): string[] {
  return line.replace(/(^|\s)#.*/s, "").match(/\S+/g) ?? [];
}

export function contextOf(machine: Machine): Context {
  const { qos, setup } = machine;
  return { machine, board: setup.board, requests: qos.requestTargets, names: new Map() };
}

/** Runs one line. Returns its output, or a PendingRun if the command advances time. */
export function begin(line: string, context: Context): string[] | PendingRun {
  const words = split(line);
  if (words.length === 0) return [];
  const asksForHelp = words.length > 1 && /^(-h|--help)$/.test(words.at(-1) ?? "");
  return parseLine(asksForHelp ? ["help", ...words.slice(0, -1)] : words, context, false)() ?? [];
}

export function finish(begun: string[] | PendingRun): string[] {
  if (Array.isArray(begun)) return begun;
  begun.advance();
  return begun.report();
}

/** Performs one line, and returns what it prints. */
export function execute(machine: Machine, line: string): string[] {
  return finish(begin(line, contextOf(machine)));
}

function completeWords(words: readonly string[], context: Context): string[] {
  const before = words.slice(0, -1);
  const { socs } = context.machine.setup;
  const command = commandsOf(socs).find((known) => wordsOf(known).every((word, at) => before[at] === word));
  const names = namesAfter(before, socs);
  if (!command || !isAvailable(command, context.machine)) return names;
  return [...names, ...(command.complete?.(words.slice(wordsOf(command).length), context) ?? [])];
}

export interface Completion {
  /** The end of the line that is being completed. */
  readonly word: string;
  /** Replacements that start with `word`, ignoring case. A choice that ends in / or . can be completed further. */
  readonly choices: string[];
}

/** Completes the last word of `line`, without changing the board's state. */
export function complete(machine: Machine, line: string): Completion {
  const words = line.replaceAll(">", " > ").trimStart().split(/\s+/);
  const word = words.at(-1) ?? "";
  const choices = new Set(completeWords(words, contextOf(machine)));
  return { word, choices: [...choices].filter((choice) => choice.toLowerCase().startsWith(word.toLowerCase())) };
}

/** Parses all of a workload's actions in time order, before any of them runs. */
export function parseActions(machine: Machine): TimedAction[] {
  const context = contextOf(machine);
  return (machine.setup.plan.actions ?? []).map(({ atNs, text, origin }) => {
    const perform = withOrigin(origin, () => parseLine(split(text), context, true));
    return { atNs, perform: () => void withOrigin(origin, perform) };
  });
}
