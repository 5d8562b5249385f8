import { InputError } from "../common/diagnostic.js";
import { type Command, completing } from "./command.js";

const FORCE = "--force";

export const SAVE: Command = {
  usage: `save FILE [${FORCE}]`,
  summary: "write what has been done to the board as a workload file that replays it",
  details: () => [`It prints the command that replays it. A file that exists is replaced only with ${FORCE}.`],
  parse(words, { save }) {
    const [path, ...others] = words.filter((word) => word !== FORCE);
    if (path === undefined || path.startsWith("-") || others.length > 0) {
      throw new InputError("save takes one file, with no space in its name", `write ${SAVE.usage}`);
    }
    if (!save) throw new InputError("there is nowhere to save to here", "use it in downclock shell");
    return () => save(path, words.includes(FORCE));
  },
  complete: completing(1, () => [FORCE]),
};
