import type { DomainDescription } from "../board/board.js";
import { MAX_THRESHOLDS } from "../board/thresholds.js";
import { InputError } from "../common/diagnostic.js";
import { CPUOFF, type TunableInfo } from "../firmware/catalog.js";
import type { Machine } from "../machine/machine.js";
import type { Tunables } from "../run/options.js";
import { assertNotOverridden, isOverridden } from "../run/overridden-settings.js";
import { isPolicyPath } from "../toolchain/policy-file.js";
import { falling } from "./moves.js";
import {
  intervalRange,
  knobOf,
  type Point,
  type Space,
  tablesOf,
  thresholdsByDomain,
  thresholdsOf,
  tunablesAt,
  type Value,
} from "./space.js";
import { type Format, UPSTREAMS, type Upstream, upstreamName } from "./targets.js";
import type { TrialConfig, TrialRunner } from "./trial-runner.js";

/** A policy's search space, and the function that turns a point into a trial. */
export interface TunedPolicy {
  readonly space: Space;
  /** The policy's name or path as the user gave it, or undefined for the board's own policy. */
  readonly policy: string | undefined;
  readonly ownTunables: readonly TunableInfo[];
  /** The tunables that `--set` fixes, in the firmware's units. */
  readonly fixed: Readonly<Record<string, Value>>;
  trialConfigOf(point: Point): TrialConfig;
}

export interface SearchPlan {
  readonly tunedPolicies: readonly TunedPolicy[];
  readonly baseline: TrialConfig;
  /** What the file holds if no trial beats the baseline: the settings that the baseline was given. */
  readonly baselineSettings: Pick<TunedPolicy, "ownTunables" | "fixed">;
}

/** Builds the search space of each policy, and the baseline that trials are compared with. */
export async function searchPlanOf(
  runner: TrialRunner,
  format: Format,
  asked: string | undefined,
  set: Tunables,
): Promise<SearchPlan> {
  const upstream = UPSTREAMS[format];
  const unused = new Set(Object.keys(set));
  const settingsFor = async (policy: string | undefined): Promise<Tunables> => {
    const machine = await runner.boot({ policy, set: {} });
    const { name } = machine.policy;
    const tunables = [...machine.policy.tunables, ...machine.catalog.common];
    const own = Object.entries(set).flatMap(([key, value]) => {
      const tunable = key.startsWith(`${CPUOFF}.`)
        ? key
        : tunables.find((one) => key === one.name || key === `${name}.${one.name}`)?.name;
      return tunable === undefined || isOverridden(set, key, name) ? [] : [{ key, entry: [tunable, value] as const }];
    });
    for (const { key } of own) unused.delete(key);
    return Object.fromEntries(own.map(({ entry }) => entry));
  };

  const tunedPolicies: TunedPolicy[] = [];
  for (const policy of upstream ? upstreamPolicies(runner, upstream, format, asked) : [asked])
    tunedPolicies.push(
      await tunedPolicyOf(runner, { index: tunedPolicies.length, policy, set: await settingsFor(policy), format }),
    );
  assertNotOverridden(
    set,
    unused,
    tunedPolicies.map(({ space }) => space.policy),
  );
  // Boot with each unused setting first, so that the firmware's own error message is reported.
  for (const key of unused) await runner.boot({ policy: tunedPolicies[0]?.policy, set: { [key]: set[key] ?? "" } });
  for (const key of unused)
    throw new InputError(`${key} is no tunable of the policy that is tuned`, "leave it out, or add --policy", {
      argument: { option: "set", text: key },
    });
  if (format === "zephyr") {
    const policy = upstreamPolicies(runner, upstream as Upstream, format, undefined)[0];
    return { tunedPolicies, ...(await zephyrBaseline(runner, { policy, set: await settingsFor(policy) })) };
  }
  const baseline = { set: await settingsFor(undefined) };
  const machine = await runner.boot(baseline);
  const baselineSettings = { ownTunables: machine.policy.tunables, fixed: fixedIn(machine, baseline.set, format) };
  return { tunedPolicies, baseline, baselineSettings };
}

/** The board as Zephyr would run it. Its interval is in whole ms. */
async function zephyrBaseline(
  runner: TrialRunner,
  { policy, set }: TrialConfig,
): Promise<Omit<SearchPlan, "tunedPolicies">> {
  const machine = await runner.boot({ policy, set });
  const inForce = machine.result().tunables;
  const names = Object.keys(UPSTREAMS.zephyr?.policies[machine.policy.name]?.tunables ?? {});
  const interval = 1000 * Math.ceil(Number(inForce.interval) / 1000);
  const fixed = { ...Object.fromEntries(names.map((name) => [name, inForce[name] as Value])), interval };
  return {
    baseline: { policy, set: fixed, isZephyr: true },
    baselineSettings: { ownTunables: machine.policy.tunables, fixed },
  };
}

/**
 * Returns the tunables that `set` fixes, in the firmware's units. Linux does not read /cpu-freq, so for Linux the
 * limits in that node are included too.
 */
function fixedIn(machine: Machine, set: Tunables, format: Format): Record<string, Value> {
  const inForce = machine.result().tunables;
  const ofBoard = machine.setup.board.settings.flatMap(({ policy, tunable }) => (policy ? [] : tunable.name));
  const limits = format === "linux" ? ofBoard.filter((name) => name === "max-freq" || name === "boost") : [];
  const fixed = Object.fromEntries([...limits, ...Object.keys(set)].map((key) => [key, inForce[key] ?? set[key]]));
  if (Number(fixed["min-freq"]) > Number(inForce["max-freq"])) {
    const origin = { argument: { option: "set", text: "min-freq" } };
    throw new InputError("min-freq is above max-freq", "lower the floor, or raise the ceiling", origin);
  }
  return fixed as Record<string, Value>;
}

function upstreamPolicies(
  { description: board }: TrialRunner,
  upstream: Upstream,
  format: Format,
  asked: string | undefined,
): readonly string[] {
  const origin = { argument: { option: "format", text: format } };
  const count = board.domains[0]?.pstates.length ?? 0;
  if (format === "zephyr" && (board.domains.length > 1 || count > MAX_THRESHOLDS)) {
    const cause =
      board.domains.length > 1
        ? `Zephyr has one table for all CPUs, and ${board.name} has ${board.domains.length}`
        : `${board.name} has ${count} p-states, and thresholds allow at most ${MAX_THRESHOLDS}`;
    throw new InputError(cause, "leave --format out", origin);
  }
  const isUpstreams = (name: string): boolean => Object.hasOwn(upstream.policies, name);
  if (asked === undefined) return board.policy && isUpstreams(board.policy.name) ? [board.policy.name] : upstream.usual;
  if (isUpstreams(asked)) return [asked];
  const cause = `${upstream.name} has no ${isPolicyPath(asked) ? "way to load" : "tunable policy"} "${asked}"`;
  throw new InputError(cause, `use ${Object.keys(upstream.policies).join(", ")}; or leave --format out`, {
    argument: { option: "policy", text: asked },
  });
}

/** Matches a valid devicetree node name. */
const NODE_NAME = /^[A-Za-z][\w,.+-]*$/;

async function tunedPolicyOf(
  runner: TrialRunner,
  { index, policy, set, format }: { index: number; policy: string | undefined; set: Tunables; format: Format },
): Promise<TunedPolicy> {
  const board = runner.description;
  const upstream = UPSTREAMS[format];
  const isZephyr = format === "zephyr";
  // Boot without `isZephyr`, because Zephyr's timer would impose its own interval.
  const machine = await runner.boot({ policy, set });
  const { name, tunables, cadence } = machine.policy;
  if (!NODE_NAME.test(name) || name === CPUOFF)
    throw new InputError(
      `an overlay cannot name a policy "${name}"`,
      "rename its file, with a letter first and then letters, digits, - and _",
    );
  const inForce = machine.result().tunables;
  const fixed = fixedIn(machine, set, format);
  const isSettable = (tunable: string): boolean => !upstream || upstreamName(upstream, name, tunable) !== undefined;
  const intervals = intervalRange(board, runner.shortestUs, upstream?.interval);
  for (const [key, value] of Object.entries(fixed)) {
    const origin = { argument: { option: "set", text: key } };
    if (!isSettable(key))
      throw new InputError(`${upstream?.name} cannot set ${key}`, "leave it out, or leave --format out", origin);
    if (key === "interval" && Number(value) % intervals.step !== 0)
      throw new InputError(`${upstream?.name}'s interval is in whole ms`, "round it", origin);
  }

  // min-freq is searched, since it only adds speed. max-freq is not: the result would fail under any load that is
  // heavier than these workloads.
  const floor = machine.catalog.common.filter((tunable) => tunable.name === "min-freq");
  const knobs = [...tunables, ...floor].flatMap((tunable) => {
    const isInterval = tunable.name === "interval";
    if (Object.hasOwn(set, tunable.name) || !isSettable(tunable.name) || (isInterval && cadence === "on-change"))
      return [];
    const knob = knobOf(tunable, inForce[tunable.name] as Value, board, isInterval ? intervals : undefined);
    if (!knob || tunable.unit !== "kHz") return knob ?? [];
    return { ...knob, values: knob.values.filter((value) => !(Number(value) > Number(inForce["max-freq"]))) };
  });
  const values = knobs.map(({ name: knob, values: all }) => {
    const value = inForce[knob] as Value;
    return (
      all.find((one) => one === value || (typeof one === "number" && one > Number(value))) ?? (all.at(-1) as Value)
    );
  });
  const tables = tablesOf(board);
  const thresholds = tables.map(({ domains }) =>
    falling(thresholdsOf(board.domains[domains[0] ?? 0] as DomainDescription)),
  );
  const tunedPolicy = (space: Space): TunedPolicy => ({
    space,
    policy,
    ownTunables: tunables,
    fixed,
    trialConfigOf: (point) => ({
      policy,
      set: { ...set, ...tunablesAt(space, point) },
      thresholds: thresholdsByDomain(space, point, board),
      isZephyr,
    }),
  });
  const withThresholds = tunedPolicy({ policy: name, knobs, tables, start: { space: index, values, thresholds } });
  const isUsed = upstream ? isZephyr : await usesThresholds(runner, withThresholds);
  return isUsed
    ? withThresholds
    : tunedPolicy({ policy: name, knobs, tables: [], start: { space: index, values, thresholds: [] } });
}

/** A policy does not declare whether it reads thresholds, so compare runs with the lowest and the highest. */
async function usesThresholds(runner: TrialRunner, { space, trialConfigOf }: TunedPolicy): Promise<boolean> {
  const seenWith = async (threshold: number): Promise<string> => {
    const thresholds = space.tables.map(({ rates }) => falling(rates.map(() => threshold)));
    const { outcome } = await runner.attempt(trialConfigOf({ ...space.start, thresholds }));
    return JSON.stringify(outcome?.map(({ seen }) => seen));
  };
  return space.tables.length > 0 && (await seenWith(0)) !== (await seenWith(100));
}
