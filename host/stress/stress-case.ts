import { type Board, fastestHz } from "../board/board.js";
import type { BoardOnSoc } from "../board/open.js";
import { Rng } from "../common/rng.js";
import type { MetricInfo } from "../firmware/catalog.js";
import { canEnable, deviceNamesOf } from "../machine/devices.js";
import { faultKindsOf } from "../soc/faults.js";
import type { FaultKinds } from "../workloads/faults.js";
import { commandGenerators, metricCommand } from "./commands.js";

/** The content of a workload file, without the duration. */
export interface StressCase {
  readonly seed: number;
  readonly tasks: readonly Readonly<Record<string, string | number>>[];
  readonly actions: readonly { readonly at: string; readonly every?: string; readonly do: string }[];
  readonly faults: readonly string[];
}

/** The board, and the faults and governors that a case may use. */
export interface StressTarget extends BoardOnSoc {
  readonly faults: readonly string[];
  /** Empty if the case must not switch the policy. */
  readonly governors: readonly string[];
  readonly metrics?: readonly MetricInfo[] | undefined;
}

/** Tasks and commands continue for this long after the faults end, to expose any lasting damage. */
const AFTER_FAULTS_MS = 100;
const DEFAULT_SPAN_MS = 250;
const MIN_PERIOD_MS = 2;

/** Generates the case for a seed, deterministically. Only the firmware's recovery may continue after `endNs`. */
export function stressCaseOf(target: StressTarget, seed: number): { stressCase: StressCase; endNs: number } {
  const { board, faults, governors } = target;
  const rng = new Rng(seed);
  const kinds = rng.list(1, 4, () => rng.pick(faults));
  const spanMs = kinds.some((kind) => kind.startsWith("sensor")) ? threePollsMs(board) : DEFAULT_SPAN_MS;
  const endMs = spanMs + AFTER_FAULTS_MS;
  // Each case repeats a few kinds of command, because that reaches states that a uniform mix seldom does.
  const allGenerators = [...commandGenerators(target, governors), ...(target.metrics ?? []).map(metricCommand)];
  const generators = rng.list(1, 8, () => rng.pick(allGenerators));
  const times = rng.list(4, 24, () => rng.integer(0, 1000 * endMs - 1)).sort((one, other) => one - other);
  const stressCase = {
    seed,
    tasks: rng.list(0, 4, (index) => randomTask(rng, board, `t${index}`, endMs)),
    // Use `try`, because the firmware may reject a command, or a fault may make it fail.
    actions: times.map((us) => ({ at: `${us}us`, do: `try ${rng.pick(generators)(rng)}` })),
    faults: kinds
      .filter((kind, index) => kind !== "counter-wrap" || kinds.indexOf(kind) === index)
      .map((kind) => randomFault(rng, kind, faultKindsOf([target.soc]), spanMs)),
  };
  return { stressCase: rng.chance(0.5) ? withEvents(rng, target, stressCase) : stressCase, endNs: endMs * 1e6 };
}

/** Gives some tasks interrupts, uneven arrivals, bursts and holds, and makes a few commands repeat. */
function withEvents(rng: Rng, target: StressTarget, stressCase: StressCase): StressCase {
  return {
    ...stressCase,
    tasks: stressCase.tasks.map((task) => ({ ...task, ...randomEventKeys(rng, target) })),
    actions: stressCase.actions.map((action) =>
      rng.chance(0.1) ? { ...action, every: `${rng.integer(20, 200)}ms` } : action,
    ),
  };
}

/** The values are YAML text. */
function randomEventKeys(rng: Rng, target: StressTarget): Record<string, string> {
  const everyMs = rng.integer(10, 150);
  const devices = deviceNamesOf(target).filter((name) => canEnable(target.board, name));
  const holds = [
    ...(rng.chance(0.5) ? [`cpu-latency ${rng.logUniform(1, 50_000)}us`] : []),
    ...(devices.length > 0 && rng.chance(0.5) ? [`device ${rng.pick(devices)}`] : []),
  ];
  const arrivals = rng.pick<Record<string, string>>([
    {},
    { jitter: `${rng.integer(1, 1000 * MIN_PERIOD_MS)}us` },
    { arrivals: "random" },
  ]);
  return {
    wake: rng.pick(["timer", "interrupt"]),
    ...arrivals,
    ...(rng.chance(0.5) ? { burst: `{ for: ${rng.integer(1, everyMs)}ms, every: ${everyMs}ms }` } : {}),
    ...(holds.length > 0 ? { holds: JSON.stringify(holds) } : {}),
  };
}

function threePollsMs({ heat }: Board): number {
  return Math.max(DEFAULT_SPAN_MS, ...(heat?.zones ?? []).map(({ pollMs }) => 3 * pollMs));
}

function randomTask(rng: Rng, board: Board, name: string, endMs: number): StressCase["tasks"][number] {
  const cpu = rng.integer(0, board.cpus.length - 1);
  const periodMs = rng.logUniform(MIN_PERIOD_MS, 80);
  const cycles = Math.ceil((fastestHz(board, cpu) * periodMs * rng.integer(1, 80)) / 100_000);
  const startMs = rng.chance(0.5) ? 0 : rng.integer(0, endMs - 1);
  return {
    name,
    ...(rng.chance(0.5) ? { cpu } : {}),
    period: `${periodMs}ms`,
    work: `${cycles}cycles`,
    start: `${startMs}ms`,
    ...(rng.chance(0.3) ? { stop: `${rng.integer(startMs + 1, endMs)}ms` } : {}),
  };
}

function randomFault(rng: Rng, kind: string, kinds: FaultKinds, spanMs: number): string {
  const startMs = rng.integer(1, spanMs / 2);
  const values = {
    at: `${startMs}ms`,
    for: `${rng.integer(1, spanMs - startMs)}ms`,
    chance: `${rng.pick(kind === "interrupt" ? [2, 10, 30, 100] : [20, 50, 100, 100])}%`,
    by: `${rng.logUniform(20, 30_000)}us`,
  };
  return [kind, ...(kinds[kind]?.keys ?? []).map((key) => `${key}=${values[key]}`)].join(",");
}
