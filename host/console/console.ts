import { blaming, InputError } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";
import type { Machine, TimedAction } from "../machine/machine.js";
import { aligned, type Command, type Context, type Performance } from "./command.js";
import { CPPC } from "./cppc.js";
import { DEVICE_COMMANDS } from "./devices.js";
import { HEAT_COMMANDS } from "./heat.js";
import { HOTPLUG_COMMANDS } from "./hotplug.js";
import { IDLE_COMMANDS } from "./idle.js";
import { POINT_COMMANDS } from "./points.js";
import { QOS_COMMANDS } from "./qos.js";
import { REGISTER_COMMANDS } from "./registers.js";
import { RUN } from "./run.js";
import { SST_COMMANDS } from "./sst.js";
import { WHY } from "./why.js";

const HELP: Command = {
  usage: "help",
  summary: "list the commands",
  parse: () => () => COMMANDS.flatMap(({ usage, summary }) => [usage, ...aligned([["  ", summary]])]),
};

/** One language for the shell and for a workload's `actions`. */
export const COMMANDS: readonly Command[] = [
  RUN,
  ...QOS_COMMANDS,
  ...DEVICE_COMMANDS,
  ...POINT_COMMANDS,
  ...HOTPLUG_COMMANDS,
  ...HEAT_COMMANDS,
  ...IDLE_COMMANDS,
  WHY,
  CPPC,
  ...SST_COMMANDS,
  ...REGISTER_COMMANDS,
  HELP,
];

const isWord = (part: string): boolean => /^[a-z0-9]+$/.test(part);
const wordsOf = ({ usage }: Command): string[] => usage.split(" ").filter(isWord);

function findCommand(words: readonly string[]): Command {
  const [first = "", second = ""] = words;
  const family = COMMANDS.filter((command) => wordsOf(command)[0] === first);
  if (family.length === 0) {
    throw new InputError(
      `there is no command "${first}"`,
      suggest(first, new Set(COMMANDS.map((command) => wordsOf(command)[0] ?? ""))),
    );
  }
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

/** Once the run has ended, nothing that is done to the board could show in its result. */
function requireRunning(machine: Machine): void {
  if (!machine.isFinished) return;
  throw machine.result().violations.length > 0
    ? new InputError("a violation has stopped the board", "it can only be looked at; start again")
    : new InputError("the run is over", "start again, with a longer --duration");
}

function parseLine(words: readonly string[], context: Context, isAction: boolean): Performance {
  if (words.length === 0) throw new InputError("the action has no command", "write one, or remove the action");
  const command = findCommand(words);
  const name = wordsOf(command);
  if (isAction && !command.isAction) {
    throw new InputError(`${name.join(" ")} is for a person, and cannot be an action`, "use it in downclock shell");
  }
  if (!isAction && (command.isAction || command === RUN)) requireRunning(context.machine);
  const given = words.slice(name.length);
  const required = command.usage.replace(/ \[.*/, "").split(" ").length - name.length;
  // A quantity may have a space before its unit, so a command that takes one counts its own words.
  const most = /TIME|\u2026/.test(command.usage)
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

function contextOf(machine: Machine): Context {
  const { power, setup } = machine;
  return { machine, board: setup.board, requests: power.requestTargets, points: new Set(power.pointNames) };
}

/** Performs one line, and returns what it prints. */
export function execute(machine: Machine, line: string): string[] {
  const words = split(line);
  return words.length === 0 ? [] : (parseLine(words, contextOf(machine), false)() ?? []);
}

/** Checks all of a workload's actions, in the order in which they will happen, before any does. */
export function parseActions(machine: Machine): TimedAction[] {
  const context = contextOf(machine);
  return (machine.setup.plan.actions ?? []).map(({ atNs, text, origin }) => {
    const perform = blaming(origin, () => parseLine(split(text), context, true));
    return { atNs, perform: () => void blaming(origin, perform) };
  });
}
