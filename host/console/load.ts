import { InputError } from "../common/diagnostic.js";
import { PERCENT, parseQuantity } from "../common/units.js";
import { setLoad } from "../machine/load.js";
import type { Command } from "./command.js";
import { parseList } from "./lists.js";

export const LOAD: Command = {
  usage: "load PERCENT [--cpus LIST]",
  summary: "add a steady load to all CPUs or those listed, as a percentage of top speed; 0 removes it",
  details: () => [
    "The load is a job every 10 ms, with no deadline. It runs in the time that the workload leaves, as SCHED_IDLE does.",
    "The job takes longer at a lower frequency, and work that is not done in time is dropped.",
    "The top speed is the board's own, before overlays. The result counts dropped work as undone.",
  ],
  isAction: true,
  options: [{ name: "cpus", valueName: "LIST" }],
  parse(words, { machine, board }, options) {
    const text = words.join(" ");
    const percent = parseQuantity(text, PERCENT, 0);
    if (percent < 0 || percent > 100) throw new InputError(`a load cannot be ${text}`, "use 0 to 100");
    const cpus = parseList(options.get("cpus") ?? "all", board.cpus.length);
    return () => void setLoad(machine, cpus, percent);
  },
};
