import { type Board, fastestHz } from "../board/board.js";
import { Rng } from "../common/rng.js";
import type { BoardOnSoc } from "../machine/board.js";
import { faultKindsOf } from "../soc/faults.js";
import type { FaultKinds } from "../workloads/faults.js";
import { commandGenerators } from "./commands.js";

/** The content of a workload file, without the duration. */
export interface StressCase {
  readonly seed: number;
  readonly tasks: readonly Readonly<Record<string, string | number>>[];
  readonly actions: readonly { readonly at: string; readonly do: string }[];
  readonly faults: readonly string[];
}

/** The board, and the faults and governors that a case may use. */
export interface StressTarget extends BoardOnSoc {
  readonly faults: readonly string[];
  /** Empty if the case must not switch the policy. */
  readonly governors: readonly string[];
}

/** Tasks and commands continue for this long after the faults end, to expose any lasting damage. */
const AFTER_FAULTS_MS = 100;
const DEFAULT_SPAN_MS = 250;

/** Generates the case for a seed, deterministically. Only the firmware's recovery may continue after `endNs`. */
export function stressCaseOf(target: StressTarget, seed: number): { stressCase: StressCase; endNs: number } {
  const { board, faults, governors } = target;
  const rng = new Rng(seed);
  const kinds = rng.several(1, 4, () => rng.pick(faults));
  const spanMs = kinds.some((kind) => kind.startsWith("sensor")) ? threePollsMs(board) : DEFAULT_SPAN_MS;
  const endMs = spanMs + AFTER_FAULTS_MS;
  // A few kinds of command, often repeated, reach states that an even mix seldom does.
  const allMakers = commandGenerators(target, governors);
  const makers = rng.several(1, 8, () => rng.pick(allMakers));
  const times = rng.several(4, 24, () => rng.whole(0, 1000 * endMs - 1)).sort((one, other) => one - other);
  const stressCase = {
    seed,
    tasks: rng.several(0, 4, (index) => randomTask(rng, board, `t${index}`, endMs)),
    // Use `try`, because the firmware may reject a command, or a fault may make it fail.
    actions: times.map((us) => ({ at: `${us}us`, do: `try ${rng.pick(makers)(rng)}` })),
    faults: kinds
      .filter((kind, index) => kind !== "counter-wrap" || kinds.indexOf(kind) === index)
      .map((kind) => randomFault(rng, kind, faultKindsOf([target.soc]), spanMs)),
  };
  return { stressCase, endNs: endMs * 1e6 };
}

function threePollsMs({ heat }: Board): number {
  return Math.max(DEFAULT_SPAN_MS, ...(heat?.zones ?? []).map(({ pollMs }) => 3 * pollMs));
}

function randomTask(rng: Rng, board: Board, name: string, endMs: number): StressCase["tasks"][number] {
  const cpu = rng.whole(0, board.cpus.length - 1);
  const periodMs = rng.magnitude(2, 80);
  const cycles = Math.ceil((fastestHz(board, cpu) * periodMs * rng.whole(1, 80)) / 100_000);
  const startMs = rng.chance(0.5) ? 0 : rng.whole(0, endMs - 1);
  return {
    name,
    ...(rng.chance(0.5) ? { cpu } : {}),
    period: `${periodMs}ms`,
    work: `${cycles}cycles`,
    start: `${startMs}ms`,
    ...(rng.chance(0.3) ? { stop: `${rng.whole(startMs + 1, endMs)}ms` } : {}),
  };
}

function randomFault(rng: Rng, kind: string, kinds: FaultKinds, spanMs: number): string {
  const startMs = rng.whole(1, spanMs / 2);
  const values = {
    at: `${startMs}ms`,
    for: `${rng.whole(1, spanMs - startMs)}ms`,
    chance: `${rng.pick(kind === "interrupt" ? [2, 10, 30, 100] : [20, 50, 100, 100])}%`,
    by: `${rng.magnitude(20, 30_000)}us`,
  };
  return [kind, ...(kinds[kind]?.keys ?? []).map((key) => `${key}=${values[key]}`)].join(",");
}
