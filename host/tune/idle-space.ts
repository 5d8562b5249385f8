// Decides which idle settings a search includes: those that the format can hold, and that the workloads can feel.

import type { Board } from "../board/board.js";
import { latencyLimitsOf } from "../board/bootargs/latency-limit.js";
import { ZEPHYR_POWER_STATE } from "../board/read/idle-states.js";
import { Reader } from "../board/read/reader.js";
import { InputError } from "../common/diagnostic.js";
import { sum } from "../common/sum.js";
import { BASELINE_POLICY } from "../compare/comparison.js";
import { idleStatesOf } from "../machine/boot-table.js";
import type { Result } from "../result/result.js";
import type { Tunables } from "../run/options.js";
import { areNumberedAsInLinux, idleStateNodes } from "./idle-states.js";
import { ENABLED_AND_DISABLED, NO_LIMIT, type Parameter } from "./space.js";
import type { Format } from "./targets.js";
import type { TrialRunner } from "./trial-runner.js";

export interface IdleSpace {
  /** The SoC's tunables that allow deeper states, such as an off mode. */
  readonly tunables: readonly string[];
  /** The latency limit, and a switch for each idle state. The first value of each leaves the board as it is. */
  readonly parameters: readonly Parameter[];
  /** Present if the board sleeps nearly all the time: the longest residency that the workloads leave time for. */
  readonly sleepResidencyUs?: number;
}

/** What the workloads do on a board that sleeps as deeply as it can. */
interface Probe {
  readonly runs: readonly Result[];
  /** The names of the idle states that were requested or reached. */
  readonly usedStates: ReadonlySet<string>;
}

/** A board counts as sleeping if its CPUs are busy for at most this share of the time, at top speed. */
const MAX_SLEEPING_BUSY_SHARE = 0.05;
/** A wake-up time matters to a task once it is this share of the task's margin to its deadline, at top speed. */
const MIN_WAKEUP_SHARE = 0.5;

/** `set` has the tunables that the user holds still. */
export async function idleSpaceOf(runner: TrialRunner, format: Format, set: Tunables): Promise<IdleSpace> {
  const board = runner.description;
  const machine = await runner.boot({ set: {} });
  const { isCpuidleOff, resumeLatenciesUs } = machine.bootParameters;
  const staysAwake = isCpuidleOff || resumeLatenciesUs.every((us) => us === 0);
  if (staysAwake || latencyLimitsOf(board).length < 2) return { tunables: [], parameters: [] };

  const ofSoc = runner.loaded.soc.extension?.idleTunables ?? [];
  const free = format === "zephyr" ? [] : ofSoc.filter((name) => !Object.hasOwn(set, name));
  const held = Object.fromEntries(Object.entries(set).filter(([name]) => ofSoc.includes(name)));
  const allOn = { ...held, ...Object.fromEntries(free.map((name) => [name, "on"])) };
  const deepest = await probe(runner, allOn);
  const tunables: string[] = [];
  for (const name of free) {
    const without = await probe(runner, { ...allOn, [name]: "off" });
    if (!deepest || !without || joulesOf(without) !== joulesOf(deepest)) tunables.push(name);
  }

  // On a busy board with time to spare, these settings would only take trials away from the others.
  if (deepest && !deepest.runs.some((run) => isSleeping(run) || isPressedByWakeups(run)))
    return { tunables, parameters: [] };

  const states = reachableStates(board, deepest);
  const switches = switchableStates(runner, format, states).map(
    (name): Parameter => ({ name, kind: "idle-state", values: ENABLED_AND_DISABLED }),
  );
  return {
    tunables,
    // Zephyr takes a latency limit only from the application's code.
    parameters: [...switches, ...(format === "zephyr" ? [] : latencyParameter(board, states, deepest))],
    ...(deepest?.runs.every(isSleeping) && { sleepResidencyUs: Math.max(...states.map((state) => state.residencyUs)) }),
  };
}

/**
 * Runs the workloads under `performance`, which has no timer and leaves the longest idle times. Returns undefined if
 * they cannot run under that policy, as when an action sets another policy's tunable.
 */
async function probe(runner: TrialRunner, set: Tunables): Promise<Probe | undefined> {
  const runs: Result[] = [];
  const usedStates = new Set<string>();
  try {
    for (const workload of runner.workloads.keys()) {
      const machine = await runner.boot({ policy: BASELINE_POLICY, set }, workload);
      machine.run();
      const result = machine.result();
      if (result.violations.length > 0) return undefined;
      runs.push(result);
      for (const [cpu, { idle }] of result.cpus.entries()) {
        for (const { name, entries } of idle) if (entries > 0) usedStates.add(name);
        for (const [state, { name }] of idleStatesOf(runner.description, cpu).entries())
          if (machine.firmware.entries.inspectCpuidleEntries(cpu, state) > 0) usedStates.add(name);
      }
    }
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
  return { runs, usedStates };
}

function joulesOf({ runs }: Probe): number {
  return sum(runs, ({ energy }) => energy.totalJoules);
}

function isSleeping({ cpus, durationUs }: Result): boolean {
  return cpus.every(({ busyUs }) => busyUs <= MAX_SLEEPING_BUSY_SHARE * durationUs);
}

function isPressedByWakeups({ tasks }: Result): boolean {
  return tasks.some(({ marginUs, worstWakeupUs }) => marginUs !== null && worstWakeupUs > MIN_WAKEUP_SHARE * marginUs);
}

type State = ReturnType<typeof idleStatesOf>[number];

/** A slower policy has shorter idle times, so it may use any state down to the deepest that the probe used. */
function reachableStates(board: Board, deepest: Probe | undefined): State[] {
  return [...board.cpus.keys()].flatMap((cpu) => {
    const states = idleStatesOf(board, cpu);
    const last = states.findLastIndex(({ name }) => deepest?.usedStates.has(name) ?? true);
    return states.slice(0, Math.max(0, last) + 1);
  });
}

/** The names of the states that the format's file can disable. A CPU's first state stays, as the CPU would poll. */
function switchableStates({ loaded }: TrialRunner, format: Format, reachable: readonly State[]): string[] {
  const { board, source } = loaded;
  const kept = [
    ...board.cpus.map((_, cpu) => idleStatesOf(board, cpu)[0]?.name),
    ...(board.disabledIdleStates ?? []).map(({ name }) => name),
  ];
  const names = [...new Set(reachable.map(({ name }) => name))].filter((name) => !kept.includes(name));
  if (format === "downclock") return names;
  const reader = new Reader(source);
  if (format === "linux") return areNumberedAsInLinux(reader, board) ? names : [];
  const isZephyrState = (name: string): boolean => {
    const nodes = idleStateNodes(reader, name);
    return nodes.length > 0 && nodes.every(({ compatible }) => compatible.includes(ZEPHYR_POWER_STATE));
  };
  return names.filter((name) => isZephyrState(name) && !boundsAssumedState(board, name));
}

/**
 * An assumed state draws no less than a deeper, measured one. Zephyr's overlay removes a state from the board, so
 * removing that measured state would make the assumed one cheaper, and the saving would not be real.
 */
function boundsAssumedState({ cpus }: Board, name: string): boolean {
  return cpus.some(({ idleStates }) => {
    const index = idleStates.findIndex((state) => state.name === name);
    const isAssumed = ({ microwatts }: (typeof idleStates)[number]): boolean => microwatts === undefined;
    return idleStates[index]?.microwatts !== undefined && idleStates.slice(0, index).some(isAssumed);
  });
}

function latencyParameter(board: Board, reachable: readonly State[], deepest: Probe | undefined): Parameter[] {
  // The probe does not see the states of a hierarchy's domains, so any limit may matter there.
  const slowestUs = board.idleHierarchy
    ? Number.POSITIVE_INFINITY
    : Math.max(...reachable.map(({ latencyUs }) => latencyUs));
  // Polling never saves energy, so it is tried only where deadlines are missed at top speed.
  const mayPoll = deepest?.runs.some(({ deadlines }) => deadlines.missed > 0) ?? true;
  const limits = latencyLimitsOf(board).filter((us) => us < slowestUs && (us > 0 || mayPoll));
  return limits.length > 0 ? [{ name: "latency limit", kind: "latency-limit", values: [NO_LIMIT, ...limits] }] : [];
}
