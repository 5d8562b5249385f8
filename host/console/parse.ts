import { InputError } from "../common/diagnostic.js";
import type { Machine } from "../machine/machine.js";
import type { Command, Context, Handler } from "./command.js";
import {
  argumentCountOf,
  commandsStartingWith,
  findCommand,
  nameOf,
  nameWordsOf,
  otherBoardHint,
} from "./command-names.js";
import { parseOptions } from "./options.js";

/** Returns a context that reflects the board as it is now. */
export function createContext(machine: Machine, commands: readonly Command[]): Context {
  return { machine, board: machine.setup.board, commands, requests: machine.qos.requestTargets, names: new Map() };
}

/** Throws if the run has ended, because an action could no longer affect the result. */
function requireRunning(machine: Machine): void {
  if (!machine.isFinished) return;
  throw machine.result().violations.length > 0
    ? new InputError("a violation has stopped the board", "only commands that read still work; restart the board")
    : new InputError("the run is over", "start again, with a longer --duration");
}

/** Validates one command, and returns the function that runs it. `isAction` is true for a workload's action. */
export function parseCommand(words: readonly string[], context: Context, isAction: boolean): Handler {
  if (words.length === 0) throw new InputError("the action has no command", "write one, or remove the action");
  const command = findCommand(words, context);
  const name = nameOf(command);
  const hint = otherBoardHint(command, context);
  if (hint) throw new InputError(`${name} is not available on ${context.board.name}`, hint);
  if (isAction && !command.isAction) {
    throw new InputError(`${name} is interactive, and cannot be an action`, "use it in downclock shell");
  }
  if (!isAction && (command.isAction || command.advancesTime)) requireRunning(context.machine);

  const related = commandsStartingWith(words[0] ?? "", context);
  const { operands, options } = parseOptions(command, words.slice(nameWordsOf(command).length), related);
  const { min, max } = argumentCountOf(command);
  if (operands.length < min || operands.length > max) {
    const cause = `${name} has too ${operands.length < min ? "few" : "many"} arguments`;
    throw new InputError(cause, `write ${command.usage}`);
  }
  return command.parse(operands, context, options);
}
