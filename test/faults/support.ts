import { SOCS } from "../../boards/index.js";
import { zone } from "../socs/support.js";
import { boot } from "../support/machine.js";

export const BOARDS = SOCS.flatMap(({ boards = {} }) => Object.keys(boards));

/** A thermal zone with a short polling interval, for boards that have no thermal zone. */
export const HEAT = zone({ critical: 105, pollMs: 20 });

/** The BCM4908's driver uses the PMB only for 400 MHz, which is not in the built-in table. */
export const BYPASS = "&pstate_8 { clock-frequency = <400000000>; };";

/** Busy and idle in turn, so that a policy keeps moving between the ends of its table. */
const ALTERNATING_LOAD = [{ name: "seesaw", cpu: 0, period: "60ms", stall: "30ms" }];

/** A machine with faults. Each action is a time and a command. */
export function faulty(
  board: string,
  faults: string[],
  { actions = [], duration = "1s", seed = 1, tasks = ALTERNATING_LOAD, ...options } = {},
) {
  const timed = actions.map((line) => ({ at: line.split(" ")[0], do: line.replace(/^\S+ /, "") }));
  const workload = JSON.stringify({ duration, seed, tasks, faults, actions: timed });
  return boot({ board, workload, policy: "on-demand", isWatched: false, ...options });
}

export const logOf = ({ log }) => log.lines.map(({ message }) => message).join("\n");
