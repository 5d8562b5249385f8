import type { DomainDescription } from "../board/board.js";
import { type Cluster, clusterName, joinKey, splitKey, valuesOn } from "../board/clusters.js";
import { LIMIT_TUNABLES } from "../board/limits.js";
import { minSamplingUs } from "../board/linux/cpufreq.js";
import type { OsChoice } from "../board/os.js";
import { formatOs, zephyrIntervalUs } from "../board/os-choice.js";
import { InputError } from "../common/diagnostic.js";
import { formatTime } from "../common/units.js";
import { CPUOFF, type TunableInfo } from "../firmware/catalog.js";
import { hasSamplingRate } from "../machine/intervals.js";
import type { Machine } from "../machine/machine.js";
import type { Tunables } from "../run/options.js";
import { type ClusterGroup, groupsFor } from "./clusters.js";
import type { IdleSpace } from "./idle-space.js";
import { strictlyDecreasing } from "./moves.js";
import {
  idleSettingsAt,
  intervalRange,
  type Parameter,
  type Point,
  parameterOf,
  type Range,
  type Space,
  tablesOf,
  thresholdsByDomain,
  thresholdsOf,
  tunablesAt,
  type Value,
} from "./space.js";
import { type Format, UPSTREAMS, type Upstream, upstreamName, upstreamOn } from "./targets.js";
import type { TrialConfig, TrialRunner } from "./trial-runner.js";

/** A policy's search space, and the function that turns a point into a trial. */
export interface TunedPolicy {
  readonly space: Space;
  /** The policy's name or path as the user gave it, or undefined for the board's own policy. */
  readonly policy: string | undefined;
  readonly ownTunables: readonly TunableInfo[];
  /** The tunables that `--set` fixes, in the firmware's units. */
  readonly fixed: Readonly<Record<string, Value>>;
  /** Every tunable before the search, as a result lists it. */
  readonly initial: Readonly<Record<string, Value>>;
  trialConfigOf(point: Point): TrialConfig;
}

/** Matches a valid devicetree node name. */
const NODE_NAME = /^[A-Za-z][\w,.+-]*$/;

interface PolicyRequest {
  /** The policy's position among the policies of the search. */
  readonly index: number;
  readonly policy: string | undefined;
  readonly set: Tunables;
  readonly format: Format;
  readonly idle: IdleSpace;
  /** The indices of the clusters that the search leaves alone. */
  readonly idleDomains: readonly number[];
}

/** Builds the search space of one policy. */
export async function tunedPolicyOf(
  runner: TrialRunner,
  { index, policy, set, format, idle, idleDomains }: PolicyRequest,
): Promise<TunedPolicy> {
  const board = runner.description;
  const isZephyr = format === "zephyr";
  const machine = await runner.bootToInspect({ policy, set });
  const upstream = upstreamOn(machine.setup.soc, format);
  const { name, tunables } = machine.policy;
  checkOverlayCanName(name);
  const fixed = fixedIn(machine, set, format);
  const { os } = machine;
  const minUs = os.name === "linux" && hasSamplingRate(machine.policy) ? minSamplingUs(os.tickHz) : undefined;
  const step = (runsPolicyInC(machine) ? UPSTREAMS.zephyr : upstream)?.intervalStepUs;
  const intervals = intervalRange(board, runner.shortestUs, { us: minUs, step });
  if (upstream) checkUpstreamCanSet(upstream, name, fixed);
  const toInterval = (us: Value): Value => (isZephyr ? zephyrIntervalUs(runner.statedOs, Number(us)) : us);
  const rounded: Record<string, Value> =
    isZephyr && fixed.interval !== undefined ? { interval: toInterval(fixed.interval) } : {};
  if (upstream && minUs !== undefined)
    for (const cluster of board.domains) checkSamplingRate(Number(valuesOn(fixed, cluster).interval), minUs, os);

  const groupsOf = (tunable: TunableInfo): ClusterGroup[] =>
    upstream && !upstreamName(upstream, name, tunable.name) ? [] : groupsFor(machine, tunable, set, idleDomains);
  const { parameters, values } = parametersOf(
    machine,
    idle,
    { range: intervals, toInterval },
    groupsOf,
    upstream && minUs,
  );
  const resets = format === "linux" ? resetsForLinux(machine, upstream as Upstream) : {};
  const tunedOver = (tables: Space["tables"]): TunedPolicy => {
    const thresholds = tables.map(({ domains }) =>
      strictlyDecreasing(thresholdsOf(board.domains[domains[0] ?? 0] as DomainDescription)),
    );
    const space = { policy: name, parameters, tables, start: { space: index, values, thresholds } };
    const trialConfigOf = (point: Point): TrialConfig => ({
      policy,
      set: { ...resets, ...set, ...rounded, ...tunablesAt(space, point) },
      thresholds: thresholdsByDomain(space, point, board),
      idle: idleSettingsAt(space, point),
      isZephyr,
    });
    return {
      space,
      policy,
      ownTunables: tunables,
      fixed: { ...fixed, ...rounded },
      initial: machine.result().tunables,
      trialConfigOf,
    };
  };
  const withThresholds = tunedOver(tablesOf(board, idleDomains));
  const searchesThresholds = upstream ? isZephyr : await usesThresholds(runner, withThresholds);
  return searchesThresholds ? withThresholds : tunedOver([]);
}

/**
 * Returns the tunables that `set` fixes, in the firmware's units. Linux does not read /cpu-freq, so for Linux the
 * limits in that node are included too.
 */
export function fixedIn(machine: Machine, set: Tunables, format: Format): Record<string, Value> {
  const current = machine.result().tunables;
  const { settings, domains } = machine.setup.board;
  const limits = settings
    .filter(({ policy, tunable }) => format === "linux" && !policy && LIMIT_TUNABLES.includes(tunable.name))
    .map(({ cluster, tunable }) => joinKey(domains.length > 1 ? cluster?.name : undefined, tunable.name));
  const keys = [...limits, ...Object.keys(set)];
  const fixed: Record<string, Value> = {};
  for (const domain of domains) {
    const values = valuesOn(current, domain);
    for (const key of keys) {
      const { name } = splitKey(key);
      const ownKey = joinKey(clusterName(domain), name);
      if (key === (keys.includes(ownKey) ? ownKey : name)) fixed[key] ??= (values[name] ?? set[key]) as Value;
    }
    if (!Object.hasOwn(valuesOn(set, domain), "min-freq") || Number(values["min-freq"]) <= Number(values["max-freq"]))
      continue;
    const origin = { argument: { option: "set", text: "min-freq" } };
    const where = domains.length > 1 ? ` on ${clusterName(domain)}` : "";
    throw new InputError(`min-freq is above max-freq${where}`, "lower min-freq, or raise max-freq", origin);
  }
  return fixed;
}

/** The board may set a tunable that Linux lacks, such as response_time_ms. A script's trials must run without it. */
function resetsForLinux({ policy }: Machine, linux: Upstream): Tunables {
  const missing = policy.tunables.filter(({ name, isAuto }) => isAuto && !upstreamName(linux, policy.name, name));
  return Object.fromEntries(missing.map(({ name }) => [name, "auto"]));
}

/** Such a policy ships to Zephyr as it is. Zephyr has no min-freq, and its interval is in whole ms. */
function runsPolicyInC({ setup, policy }: Machine): boolean {
  return setup.image.cPolicies?.some(({ name }) => name === policy.name) ?? false;
}

function checkOverlayCanName(policy: string): void {
  if (NODE_NAME.test(policy) && policy !== CPUOFF) return;
  throw new InputError(
    `an overlay cannot name a policy "${policy}"`,
    "rename its file, with a letter first and then letters, digits, - and _",
  );
}

/** Throws if Linux or Zephyr has no way to apply one of the settings that `--set` fixes. */
function checkUpstreamCanSet(upstream: Upstream, policy: string, fixed: TunedPolicy["fixed"]): void {
  for (const [key, value] of Object.entries(fixed)) {
    const origin = { argument: { option: "set", text: key } };
    const { cluster, name } = splitKey(key);
    const file = upstreamName(upstream, policy, name);
    // An absolute path is a file for the whole board.
    if (file === undefined || (cluster && file.startsWith("/")))
      throw new InputError(`${upstream.name} cannot set ${key}`, "leave it out, or leave --format out", origin);
    if (name === "interval" && Number(value) % upstream.intervalStepUs !== 0)
      throw new InputError(
        `${upstream.name}'s interval is in whole ms`,
        "round the interval to a multiple of 1 ms",
        origin,
      );
  }
}

function checkSamplingRate(us: number, minUs: number, os: OsChoice): void {
  if (!(us < minUs)) return;
  throw new InputError(
    `${formatOs(os)} rejects a sampling_rate under two ticks`,
    `use an interval of ${formatTime(minUs * 1000, 9)} or more, or state the kernel's CONFIG_HZ with --tick`,
    { argument: { option: "set", text: "interval" } },
  );
}

interface Intervals {
  readonly range: Range;
  /** Rounds a time to an interval that the output can state. */
  toInterval(us: Value): Value;
}

/** Returns the settings to search, and for each the value that the search starts from. */
function parametersOf(
  machine: Machine,
  idle: IdleSpace,
  intervals: Intervals,
  groupsOf: (tunable: TunableInfo) => ClusterGroup[],
  minIntervalUs = 0,
): { parameters: Parameter[]; values: Value[] } {
  const { tunables, cadence } = machine.policy;
  const current = machine.result().tunables;
  // min-freq is searched, since it only adds speed. max-freq is not: the result would fail under any load that is
  // heavier than these workloads.
  const commonNames = runsPolicyInC(machine) ? idle.tunables : ["min-freq", ...idle.tunables];
  const common = machine.catalog.common.filter(({ name }) => commonNames.includes(name));
  const searched = [...tunables, ...common].flatMap((tunable) => {
    const isInterval = tunable.name === "interval";
    if (isInterval && cadence === "on-change") return [];
    return groupsOf(tunable).flatMap(({ domains, clusters }) => {
      const own = valuesOn(current, domains[0] as Cluster);
      const round = (value: Value): Value => (isInterval ? intervals.toInterval(value) : value);
      const start = round(own[tunable.name] as Value);
      const all = parameterOf(tunable, start, { domains }, isInterval ? intervals.range : undefined);
      if (!all) return [];
      // The board's own interval is among the values, and Linux may reject it.
      const low = isInterval ? minIntervalUs : Number.NEGATIVE_INFINITY;
      const high = tunable.unit === "kHz" ? Number(own["max-freq"]) : Number.POSITIVE_INFINITY;
      const values = [...new Set(all.values.map(round))].filter(
        (value) => !(Number(value) < low || Number(value) > high),
      );
      return { parameter: { ...all, values, ...(clusters && { clusters }) }, start };
    });
  });
  return {
    parameters: [...searched.map(({ parameter }) => parameter), ...idle.parameters],
    values: [
      ...searched.map(({ parameter, start }) => roundUpToSearched(start, parameter)),
      ...idle.parameters.map(({ values }) => values[0] as Value),
    ],
  };
}

function roundUpToSearched(current: Value, { values }: Parameter): Value {
  const next = values.find((value) => value === current || (typeof value === "number" && value > Number(current)));
  return next ?? (values.at(-1) as Value);
}

/** A policy does not declare whether it reads thresholds, so compare runs with the lowest and the highest. */
async function usesThresholds(runner: TrialRunner, { space, trialConfigOf }: TunedPolicy): Promise<boolean> {
  const seenWith = async (threshold: number): Promise<string> => {
    const thresholds = space.tables.map(({ rates }) => strictlyDecreasing(rates.map(() => threshold)));
    const { outcome } = await runner.attempt(trialConfigOf({ ...space.start, thresholds }));
    return JSON.stringify(outcome?.map(({ seen }) => seen));
  };
  return space.tables.length > 0 && (await seenWith(0)) !== (await seenWith(100));
}
