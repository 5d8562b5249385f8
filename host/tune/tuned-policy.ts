import type { DomainDescription } from "../board/board.js";
import { minSamplingUs } from "../board/linux/cpufreq.js";
import type { OsChoice } from "../board/os.js";
import { formatOs } from "../board/os-choice.js";
import { InputError } from "../common/diagnostic.js";
import { formatTime } from "../common/units.js";
import { CPUOFF, type TunableInfo } from "../firmware/catalog.js";
import { hasSamplingRate } from "../machine/intervals.js";
import type { Machine } from "../machine/machine.js";
import type { Tunables } from "../run/options.js";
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
import { type Format, type Upstream, upstreamName, upstreamOn } from "./targets.js";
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

/** Matches a valid devicetree node name. */
const NODE_NAME = /^[A-Za-z][\w,.+-]*$/;

interface PolicyRequest {
  /** The policy's position among the policies of the search. */
  readonly index: number;
  readonly policy: string | undefined;
  readonly set: Tunables;
  readonly format: Format;
  readonly idle: IdleSpace;
}

/** Builds the search space of one policy. */
export async function tunedPolicyOf(
  runner: TrialRunner,
  { index, policy, set, format, idle }: PolicyRequest,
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
  const intervals = intervalRange(board, runner.shortestUs, { us: minUs, step: upstream?.intervalStepUs });
  if (upstream) checkUpstreamCanSet(upstream, name, fixed);
  if (upstream && minUs !== undefined) checkSamplingRate(Number(fixed.interval), minUs, os);

  const isSearched = (tunable: string): boolean =>
    !Object.hasOwn(set, tunable) && (!upstream || upstreamName(upstream, name, tunable) !== undefined);
  const { parameters, values } = parametersOf(machine, idle, intervals, isSearched, upstream && minUs);
  const resets = format === "linux" ? resetsForLinux(machine, upstream as Upstream) : {};
  const tunedOver = (tables: Space["tables"]): TunedPolicy => {
    const thresholds = tables.map(({ domains }) =>
      strictlyDecreasing(thresholdsOf(board.domains[domains[0] ?? 0] as DomainDescription)),
    );
    const space = { policy: name, parameters, tables, start: { space: index, values, thresholds } };
    const trialConfigOf = (point: Point): TrialConfig => ({
      policy,
      set: { ...resets, ...set, ...tunablesAt(space, point) },
      thresholds: thresholdsByDomain(space, point, board),
      idle: idleSettingsAt(space, point),
      isZephyr,
    });
    return { space, policy, ownTunables: tunables, fixed, trialConfigOf };
  };
  const withThresholds = tunedOver(tablesOf(board));
  const searchesThresholds = upstream ? isZephyr : await usesThresholds(runner, withThresholds);
  return searchesThresholds ? withThresholds : tunedOver([]);
}

/**
 * Returns the tunables that `set` fixes, in the firmware's units. Linux does not read /cpu-freq, so for Linux the
 * limits in that node are included too.
 */
export function fixedIn(machine: Machine, set: Tunables, format: Format): Record<string, Value> {
  const current = machine.result().tunables;
  const ofBoard = machine.setup.board.settings.flatMap(({ policy, tunable }) => (policy ? [] : tunable.name));
  const limits = format === "linux" ? ofBoard.filter((name) => name === "max-freq" || name === "boost") : [];
  const fixed = Object.fromEntries([...limits, ...Object.keys(set)].map((key) => [key, current[key] ?? set[key]]));
  if (Number(fixed["min-freq"]) > Number(current["max-freq"])) {
    const origin = { argument: { option: "set", text: "min-freq" } };
    throw new InputError("min-freq is above max-freq", "lower min-freq, or raise max-freq", origin);
  }
  return fixed as Record<string, Value>;
}

/** The board may set a tunable that Linux lacks, such as response_time_ms. A script's trials must run without it. */
function resetsForLinux({ policy }: Machine, linux: Upstream): Tunables {
  const missing = policy.tunables.filter(({ name, isAuto }) => isAuto && !upstreamName(linux, policy.name, name));
  return Object.fromEntries(missing.map(({ name }) => [name, "auto"]));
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
    if (upstreamName(upstream, policy, key) === undefined)
      throw new InputError(`${upstream.name} cannot set ${key}`, "leave it out, or leave --format out", origin);
    if (key === "interval" && Number(value) % upstream.intervalStepUs !== 0)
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

/** Returns the settings to search, and for each the value that the search starts from. */
function parametersOf(
  machine: Machine,
  idle: IdleSpace,
  intervals: Range,
  isSearched: (tunable: string) => boolean,
  minIntervalUs = 0,
): { parameters: Parameter[]; values: Value[] } {
  const { board } = machine.setup;
  const { tunables, cadence } = machine.policy;
  const current = machine.result().tunables;
  // min-freq is searched, since it only adds speed. max-freq is not: the result would fail under any load that is
  // heavier than these workloads.
  const common = machine.catalog.common.filter(({ name }) => name === "min-freq" || idle.tunables.includes(name));
  const parameters = [...tunables, ...common].flatMap((tunable) => {
    const isInterval = tunable.name === "interval";
    if (!isSearched(tunable.name) || (isInterval && cadence === "on-change")) return [];
    const parameter = parameterOf(tunable, current[tunable.name] as Value, board, isInterval ? intervals : undefined);
    // The board's own interval is among the values, and Linux may reject it.
    if (parameter && isInterval)
      return { ...parameter, values: parameter.values.filter((us) => !(Number(us) < minIntervalUs)) };
    if (!parameter || tunable.unit !== "kHz") return parameter ?? [];
    return { ...parameter, values: parameter.values.filter((value) => !(Number(value) > Number(current["max-freq"]))) };
  });
  return {
    parameters: [...parameters, ...idle.parameters],
    values: [
      ...parameters.map((parameter) => roundUpToSearched(current[parameter.name] as Value, parameter)),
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
