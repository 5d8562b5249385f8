import { InputError } from "../../common/diagnostic.js";
import type { Board, NameWithOrigin } from "../board.js";
import { type BootParameters, originOfWord, readBootargs } from "./parameters.js";

/** Reads the command line of a run: `given`, or else the board's. Throws if a parameter cannot be simulated. */
export function bootParametersFor(board: Board, given: NameWithOrigin | undefined): BootParameters {
  const bootargs = given ?? board.bootargs;
  const parameters = readBootargs(bootargs, board.cpus.length);
  const has = {
    "idle-states": board.cpus.some(({ idleStates }) => idleStates.length > 0),
    "p-states": board.fixedClock === undefined,
    tick: true,
  };
  const found = parameters.unsupported.find(({ actsOn }) => has[actsOn]);
  if (!found) return parameters;
  const remedy = given ? "leave it out" : 'pass a command line without it, such as --bootargs ""';
  const cause = `the boot parameter ${found.text} cannot be simulated: ${found.reason}`;
  throw new InputError(cause, remedy, originOfWord(bootargs, found.text));
}
