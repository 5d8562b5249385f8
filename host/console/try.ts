import { InputError } from "../common/diagnostic.js";
import type { Command } from "./command.js";
import { findCommand } from "./command-names.js";
import { completeWords } from "./completion.js";
import { createContext, parseCommand } from "./parse.js";
import { SAVE } from "./save.js";

export const TRY: Command = {
  usage: "try COMMAND…",
  summary: "run a command, and ignore its output and any error",
  details: () => [
    "save uses try for a command that only read or that failed, because it still woke the CPU and took simulated time.",
  ],
  isAction: true,
  parse(words, context) {
    const command = findCommand(words, context);
    if (command.advancesTime || command === SAVE || command === TRY) {
      throw new InputError(`${words[0]} cannot be tried`, "use it without try, in downclock shell");
    }
    return () => {
      try {
        parseCommand(words, createContext(context.machine, context.commands), false)();
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
      }
      return undefined;
    };
  },
  complete: completeWords,
};
