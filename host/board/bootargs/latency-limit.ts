// The limits on wake-up latency that `compare` and `tune` try, and the command line that sets one.

import type { Board } from "../board.js";
import { usedBootargs } from "../used-bootargs.js";
import { RESUME_LATENCY } from "./idle.js";
import { DEFAULT_GOVERNOR, readBootargs } from "./parameters.js";
import { splitWords } from "./words.js";

/** The wake-up latency of plain WFI, as in Linux. */
const WFI_LATENCY_US = 1;

/**
 * Returns the limits that each keep a CPU out of at least one more idle state, loosest first. Each is the latency of the
 * slowest state that it allows. The last is 0, at which the CPUs poll.
 */
export function latencyLimitsOf(board: Board): number[] {
  const latencies = new Set([0, ...[...board.cpus.keys()].flatMap((cpu) => wakeupLatenciesOf(board, cpu))]);
  return [...latencies].sort((a, b) => b - a).slice(1);
}

/** A domain's latency adds to those of the levels below it. */
function wakeupLatenciesOf({ cpus, listsWfi, idleHierarchy }: Board, cpu: number): number[] {
  const own = (cpus[cpu]?.idleStates ?? []).map(({ latencyUs }) => latencyUs);
  const latencies = [...(listsWfi ? [] : [WFI_LATENCY_US]), ...own];
  let domain = idleHierarchy?.domains[idleHierarchy.cpus[cpu]?.parent ?? -1];
  while (domain) {
    const belowUs = latencies.at(-1) ?? 0;
    latencies.push(...domain.states.map(({ latencyUs }) => belowUs + latencyUs));
    domain = idleHierarchy?.domains[domain.parent ?? -1];
  }
  return latencies;
}

/**
 * Returns a command line that limits every CPU's wake-up latency, and otherwise boots the board as before. A tighter
 * limit that a CPU already has stays. `bootargs` is the user's replacement for the board's command line.
 */
export function withLatencyLimit(board: Board, bootargs: string | undefined, limitUs: number): string {
  const commandLine = usedBootargs(bootargs ?? board.bootargs?.name ?? "");
  const { resumeLatenciesUs } = readBootargs({ name: commandLine, origin: {} }, board.cpus.length);
  const limits = resumeLatenciesUs.map((us = limitUs) => Math.min(us, limitUs));
  const entries =
    limits.length > 1 && new Set(limits).size === 1
      ? [`0-${limits.length - 1}:${limits[0]}`]
      : limits.map((us, cpu) => `${cpu}:${us}`);
  // The board's policy wins over a governor on the board's command line, but would lose to one on this line.
  const dropped = [RESUME_LATENCY, ...(bootargs === undefined && board.policy ? [DEFAULT_GOVERNOR] : [])];
  const kept = splitWords(commandLine).flatMap(({ name, text }) => (dropped.includes(name) ? [] : text));
  return [...kept, `${RESUME_LATENCY}=${entries.join(",")}`].join(" ");
}
