import type { Board, DomainDescription } from "../board/board.js";
import { clusterName, joinKey } from "../board/clusters.js";
import { MAX_THRESHOLDS } from "../board/thresholds.js";
import type { TunableInfo } from "../firmware/catalog.js";

/** A value as `--set` takes it: a number in the tunable's unit, or the name of a choice. */
export type Value = number | string;

export const NO_LIMIT = "none";
export const ENABLED_AND_DISABLED = ["enabled", "disabled"] as const;

/** The settings of cpuidle that are not tunables. */
export interface IdleSettings {
  /** The limit on every CPU's wake-up latency. Null adds none to the board's own. */
  readonly latencyLimitUs: number | null;
  /** The names of the idle states that are disabled, besides those that the board disables. */
  readonly disabledStates: readonly string[];
}

/** A setting that is searched, and its values in order. */
export interface Parameter {
  readonly name: string;
  /** Absent for a tunable. */
  readonly kind?: "latency-limit" | "idle-state";
  /** The names of the clusters that take the value. Absent if the whole board does. */
  readonly clusters?: readonly string[];
  readonly values: readonly Value[];
}

/** A threshold table, shared by all domains that have the same rates and thresholds. */
export interface ThresholdTable {
  readonly domains: readonly number[];
  /** The names of those domains. */
  readonly clusters: readonly string[];
  readonly rates: readonly number[];
}

/** The search space of one policy. */
export interface Space {
  readonly policy: string;
  readonly parameters: readonly Parameter[];
  /** Empty if the policy ignores thresholds. */
  readonly tables: readonly ThresholdTable[];
  /** The initial settings of the board and the policy. */
  readonly start: Point;
}

/** One candidate. `values` and `thresholds` are indexed like the `parameters` and `tables` of its space. */
export interface Point {
  readonly space: number;
  readonly values: readonly Value[];
  readonly thresholds: readonly (readonly number[])[];
}

/** The values from `low` to `high` that are multiples of `step`. */
export interface Range {
  readonly low: number;
  readonly high: number;
  readonly step: number;
}

const MAX_EXHAUSTIVE_VALUES = 100;
/** A tunable with a wide range is searched up to this factor above and below its default. */
const SEARCH_FACTOR = 50;
const MAX_US = 1e6;
const ROUND_NUMBERS = [
  10, 11, 12, 13, 14, 15, 16, 18, 20, 22, 25, 28, 30, 33, 36, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95,
];

/** Returns undefined for a temperature. Temperatures protect the board, so they are not tuned for energy. */
export function parameterOf(
  tunable: TunableInfo,
  start: Value,
  board: Pick<Board, "domains">,
  range = rangeOf(tunable, start),
): Parameter | undefined {
  const { name, choices, unit, isAuto } = tunable;
  if (unit === "mC") return undefined;
  if (choices.length > 0) return { name, values: choices };
  if (tunable.decimals !== undefined) return { name, values: signedValues(tunable, Number(start)) };
  const { low, high, step } = range;
  const numbers = [...(unit === "kHz" ? kilohertzOf(board) : roundNumbers(low, high)), low];
  const allowed = numbers.filter((value) => value >= low && value <= high && value % step === 0);
  const isStartAllowed = typeof start === "number" && start % step === 0;
  const own = [...(isStartAllowed ? [start] : []), ...(tunable.min === 0 ? [0] : [])];
  const values = [...new Set([...allowed, ...own])].sort((a, b) => a - b);
  return { name, values: isAuto ? ["auto", ...values] : values };
}

/** Every value of a narrow range. For a wide range, round numbers on both sides of 0. */
function signedValues({ min, max, decimals = 0 }: TunableInfo, start: number): number[] {
  const stepsPerUnit = 10 ** decimals;
  const [low = 0, high = 0, own = 0] = [min, max, start].map((value) => Math.round(value * stepsPerUnit));
  const reach = SEARCH_FACTOR * Math.max(Math.abs(own), MAX_EXHAUSTIVE_VALUES, stepsPerUnit);
  const steps =
    high - low <= MAX_EXHAUSTIVE_VALUES
      ? roundNumbers(low, high)
      : [0, own, low, high, ...roundNumbers(1, reach).flatMap((size) => [-size, size])];
  const allowed = steps.filter((value) => value >= low && value <= high && Math.abs(value) <= reach);
  return [...new Set(allowed)].sort((a, b) => a - b).map((value) => value / stepsPerUnit);
}

function rangeOf({ min, max, unit }: TunableInfo, start: Value): Range {
  if (max - min <= MAX_EXHAUSTIVE_VALUES || unit === "kHz") return { low: min, high: max, step: 1 };
  if (typeof start === "number" && start > 0)
    return {
      low: Math.max(min, Math.ceil(start / SEARCH_FACTOR)),
      high: Math.min(max, start * SEARCH_FACTOR),
      step: 1,
    };
  // Without a default, assume that a time lies between 100 µs and one second.
  const [low, high] = unit === "us" ? [100, MAX_US] : [1, 1000];
  return { low: Math.min(max, Math.max(min, low)), high: Math.min(max, min + high), step: 1 };
}

const MIN_DECISIONS = 100;
const MIN_LONGEST_INTERVAL_US = 20_000;

/**
 * The range of intervals to search. With an interval shorter than a transition, the policy decides again before its
 * last choice takes effect. With a very long interval, the result depends on a few decisions or the boot rate.
 */
export function intervalRange({ domains }: Board, durationUs: number, { us = 1000, step = 1 } = {}): Range {
  const low = step * Math.ceil(Math.max(us, ...domains.map((domain) => domain.transitionLatencyUs)) / step);
  const longest = Math.min(MAX_US, Math.floor(durationUs / MIN_DECISIONS));
  return { low, high: Math.max(low, longest, MIN_LONGEST_INTERVAL_US), step };
}

function roundNumbers(low: number, high: number): number[] {
  if (high - low <= MAX_EXHAUSTIVE_VALUES) return Array.from({ length: high - low + 1 }, (_, index) => low + index);
  const numbers = [1, 2, 3, 4, 5, 6, 7, 8, 9];
  for (let scale = 1; 10 * scale <= high; scale *= 10) numbers.push(...ROUND_NUMBERS.map((figure) => figure * scale));
  return numbers;
}

function kilohertzOf({ domains }: Pick<Board, "domains">): number[] {
  return domains.flatMap(({ pstates }) => pstates.flatMap(({ hz, isTurbo }) => (isTurbo ? [] : Math.floor(hz / 1000))));
}

/** Domains with the same rates and thresholds are tuned together, so their thresholds stay equal. */
export function tablesOf({ domains }: Board, idleDomains: readonly number[] = []): ThresholdTable[] {
  const tables = new Map<string, { domains: number[]; clusters: string[]; rates: number[] }>();
  for (const [index, { cpus, pstates }] of domains.entries()) {
    if (pstates.length < 2 || pstates.length > MAX_THRESHOLDS || idleDomains.includes(index)) continue;
    const key = String(pstates.flatMap(({ hz, loadThreshold }) => [hz, loadThreshold]));
    const table = tables.get(key) ?? { domains: [], clusters: [], rates: pstates.map(({ hz }) => hz) };
    table.domains.push(index);
    table.clusters.push(clusterName({ cpus }));
    tables.set(key, table);
  }
  return [...tables.values()];
}

export function thresholdsOf({ pstates }: DomainDescription): number[] {
  return pstates.map(({ loadThreshold }) => loadThreshold);
}

/** Returns each domain's thresholds at a point, or undefined for a domain that keeps the board's thresholds. */
export function thresholdsByDomain(
  { tables }: Space,
  { thresholds }: Point,
  board: Board,
): (readonly number[] | undefined)[] {
  return board.domains.map((_, domain) => thresholds[tables.findIndex(({ domains }) => domains.includes(domain))]);
}

export function tunablesAt({ parameters }: Space, { values }: Point): Record<string, Value> {
  return Object.fromEntries(
    parameters.flatMap(({ name, kind, clusters }, index) =>
      kind ? [] : (clusters ?? [undefined]).map((cluster) => [joinKey(cluster, name), values[index] as Value]),
    ),
  );
}

/**
 * Returns a key that is equal for points that behave alike, so that a climb runs only one of them. min-freq overrides a
 * choice of its own p-state or a slower one, so the thresholds of those p-states have no effect.
 */
export function behaviourKey(space: Space, point: Point): string {
  const tunables = tunablesAt(space, point);
  const thresholds = space.tables.map(({ clusters, rates }, table) => {
    const floors = clusters.map((cluster) =>
      Number(tunables[joinKey(cluster, "min-freq")] ?? tunables["min-freq"] ?? 0),
    );
    const floor = rates.findLastIndex((hz) => hz >= 1000 * Math.min(...floors));
    return point.thresholds[table]?.slice(0, Math.max(0, floor));
  });
  return JSON.stringify([point.values, thresholds]);
}

/** Returns undefined if the space has no such setting. */
export function idleSettingsAt({ parameters }: Space, { values }: Point): IdleSettings | undefined {
  if (!parameters.some(({ kind }) => kind)) return undefined;
  const limit = values[parameters.findIndex(({ kind }) => kind === "latency-limit")];
  return {
    latencyLimitUs: typeof limit === "number" ? limit : null,
    disabledStates: parameters.flatMap(({ name, kind }, index) =>
      kind === "idle-state" && values[index] === "disabled" ? name : [],
    ),
  };
}
