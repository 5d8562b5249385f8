import { InputError } from "../common/diagnostic.js";
import type { Command } from "./command.js";

export const SAVE: Command = {
  usage: "save FILE [--force]",
  summary: "write this session as a workload file that replays it",
  details: () => ["It prints the command that replays the file. An existing file is replaced only with --force."],
  options: [{ name: "force" }],
  parse([path = ""], { save }, options) {
    if (path.startsWith("-")) throw new InputError(`save has no option ${path}`, "its only option is --force");
    if (!save) throw new InputError("save cannot write files here", "use it in downclock shell");
    return () => save(path, options.has("force"));
  },
};
