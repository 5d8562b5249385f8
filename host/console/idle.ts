import { InputError } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";
import { aligned } from "../common/text.js";
import type { IdleStatistics, Level } from "../machine/idle.js";
import type { Command, Context } from "./command.js";

const HEADINGS = ["level", "state", "desc", "min_residency", "latency", "flags", "arch_flags", "usage", "time(us)"];

function findLevels({ machine, board }: Context, name: string | undefined): Level[] {
  const { levels } = machine.idle;
  if (levels.length === 0) {
    throw new InputError(
      `${board.name} has no idle hierarchy`,
      "use a board with _LPI or domain-idle-states; docs/reference/idle-hierarchies.md in the downclock package has examples",
    );
  }
  const found = levels.filter((level) => name === undefined || level.name === name);
  if (found.length > 0) return found;
  const names = levels.map((level) => level.name);
  throw new InputError(`there is no CPU or domain "${name}"`, suggest(name ?? "", names));
}

function rowsOf(idle: IdleStatistics, level: Level): string[][] {
  return idle
    .statesOf(level)
    .map(({ name, residencyUs, latencyUs, isEnabled, contextLost, usage, timeUs }, state) =>
      [level.name, state, name, residencyUs, latencyUs, isEnabled ? "Enabled" : "Disabled"]
        .concat(`0x${contextLost.toString(16)}`, usage, timeUs)
        .map(String),
    );
}

export const IDLE_COMMANDS: readonly Command[] = [
  {
    usage: "idle stats [LEVEL]",
    summary: "show the idle-state statistics for all CPUs and clusters, or for one",
    parse([name], context) {
      const levels = findLevels(context, name);
      return () => aligned([HEADINGS, ...levels.flatMap((level) => rowsOf(context.machine.idle, level))]);
    },
  },
  {
    usage: "idle summary LEVEL",
    summary: "show only the usage and time of each idle state of one CPU or cluster",
    parse([name], context) {
      const levels = findLevels(context, name);
      return () => levels.flatMap((level) => context.machine.idle.summaryOf(level));
    },
  },
];
