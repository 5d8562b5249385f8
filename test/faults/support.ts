import { SOCS } from "../../boards/index.js";
import { zone } from "../socs/support.js";
import { boot } from "../support/machine.js";

export const BOARDS = SOCS.flatMap(({ boards = {} }) => Object.keys(boards));

/** A zone that is polled often, for the boards that come with none. */
export const HEAT = zone({ critical: 105, pollMs: 20 });

/** Only this rate takes the BCM4908's driver to the PMB, and the built-in table does not have it. */
export const BYPASS = "&pstate_8 { clock-frequency = <400000000>; };";

/** Busy and idle in turn, so that a policy keeps moving between the ends of its table. */
const SEESAW = [{ name: "seesaw", cpu: 0, period: "60ms", stall: "30ms" }];

/** A machine with faults. Each action is a time and a command. */
export function faulty(
  board: string,
  faults: string[],
  { actions = [], duration = "1s", seed = 1, tasks = SEESAW, ...options } = {},
) {
  const timed = actions.map((line) => ({ at: line.split(" ")[0], do: line.replace(/^\S+ /, "") }));
  const workload = JSON.stringify({ duration, seed, tasks, faults, actions: timed });
  return boot({ board, workload, policy: "on-demand", isWatched: false, ...options });
}

export const logOf = ({ log }) => log.lines.map(({ message }) => message).join("\n");
