import type { Diagnostic, InputError } from "../common/diagnostic.js";
import type { TimedAction } from "../machine/action-queue.js";
import type { Machine } from "../machine/machine.js";
import type { Soc } from "../soc/soc.js";
import type { Action } from "../workloads/workload.js";
import { parseInTimeOrder } from "./action-order.js";
import type { Command, Context, PendingRun } from "./command.js";
import { completeWords } from "./completion.js";
import { DEVICE_COMMANDS } from "./devices.js";
import { extensionsOf } from "./extensions.js";
import { HEAT_COMMANDS } from "./heat.js";
import { HELP } from "./help.js";
import { HOTPLUG_COMMANDS } from "./hotplug.js";
import { IDLE_COMMANDS } from "./idle.js";
import { LOAD } from "./load.js";
import { METRIC_COMMANDS } from "./metrics.js";
import { OPP_COMMANDS } from "./opp.js";
import { createContext, parseCommand } from "./parse.js";
import { pstatesCommand } from "./pstates/commands.js";
import { QOS_COMMANDS } from "./qos.js";
import { REGISTER_COMMANDS } from "./registers.js";
import { RUN } from "./run.js";
import { SAVE } from "./save.js";
import { SET } from "./set.js";
import { SYSFS_COMMANDS } from "./sysfs/commands.js";
import { TRY } from "./try.js";
import { WHY } from "./why.js";

const socCommandsOf = (socs: readonly Soc[]): Command[] => [
  // One SoC may build on another, and so share its commands.
  ...new Set(extensionsOf(socs).flatMap(({ commands = [] }) => commands)),
];

/** The commands of the shell and of a workload's `actions`: the common ones, and those that any of `socs` adds. */
export const commandsOf = (socs: readonly Soc[]): Command[] => [
  RUN,
  LOAD,
  SET,
  ...METRIC_COMMANDS,
  ...SYSFS_COMMANDS,
  pstatesCommand("info", socs),
  pstatesCommand("config", socs),
  ...QOS_COMMANDS,
  ...OPP_COMMANDS,
  ...HOTPLUG_COMMANDS,
  ...HEAT_COMMANDS,
  ...IDLE_COMMANDS,
  WHY,
  ...DEVICE_COMMANDS,
  ...socCommandsOf(socs),
  ...REGISTER_COMMANDS,
  SAVE,
  TRY,
  HELP,
];

/** A # at the start of a word begins a comment. */
export function splitWords(line: string): string[] {
  // A thread may have a name such as "Worker #2". After `task:`, only a # that stands alone starts a comment.
  const task = /^\s*why\s+(task:.*?)(?:\s+#\s.*|\s*)$/s.exec(line)?.[1];
  if (task) return ["why", task];
  return line.replace(/(^|\s)#.*/s, "").match(/\S+/g) ?? [];
}

export function contextOf(machine: Machine): Context {
  return createContext(machine, commandsOf(machine.setup.socs));
}

/** Runs one line. Returns its output, or a PendingRun if the command advances time. */
export function begin(line: string, context: Context): string[] | PendingRun {
  const words = splitWords(line);
  if (words.length === 0) return [];
  const asksForHelp = words.length > 1 && /^(-h|--help)$/.test(words.at(-1) ?? "");
  return parseCommand(asksForHelp ? ["help", ...words.slice(0, -1)] : words, context, false)() ?? [];
}

export function finish(begun: string[] | PendingRun): string[] {
  if (Array.isArray(begun)) return begun;
  begun.advance();
  return begun.report();
}

/** Runs one line to its end, and returns what it prints. */
export function execute(machine: Machine, line: string): string[] {
  return finish(begin(line, contextOf(machine)));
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

/** Parses all of a workload's actions before any of them runs. */
export function parseActions(machine: Machine): TimedAction[] {
  const context = contextOf(machine);
  const { actions = [] } = machine.setup.plan;
  const warnings = new Map<Action | undefined, Diagnostic>();
  const parsed = parseInTimeOrder(actions, (action) => {
    const onLinuxRejection = ({ diagnostic }: InputError): void => {
      const message = `Linux would reject this action: ${diagnostic.message}`;
      warnings.set(action, { ...diagnostic, ...action.origin, severity: "warning", message });
    };
    return parseCommand(splitWords(action.text), { ...context, onLinuxRejection }, true);
  });
  return parsed.map((timed, index) => ({ ...timed, warning: warnings.get(actions[index]) }));
}
