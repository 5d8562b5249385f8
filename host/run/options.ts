import { parseBattery } from "../board/battery.js";
import type { Board, NameWithOrigin, Setting } from "../board/board.js";
import { splitKey, withClustersLast } from "../board/clusters.js";
import type { OperatingSystem } from "../board/os.js";
import { OS_TITLES, type OsRequest, parseOsName, parseTick } from "../board/os-choice.js";
import { InputError, type Origin, withOrigin } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";
import { parseTime } from "../common/units.js";
import type { Observers } from "../machine/observers.js";
import { parseCpuMap, parseScale, parseStallShare, parseStartFreq } from "../workloads/fit.js";
import type { Expectation, FitOptions, Given, Plan } from "../workloads/workload.js";

/**
 * Values by tunable name: text with a unit, or a number in the tunable's unit. `policy.tunable` names a tunable of
 * another policy.
 */
export type Tunables = Readonly<Record<string, string | number>>;

/** The options of `downclock run`. Times are text with a unit, like "250ms". */
export interface SimulationOptions extends Observers {
  /** TypeScript files that define or extend a SoC, as with `--soc`. Only for a board that is given by name or path. */
  readonly socs?: readonly (string | URL)[] | undefined;
  /** The workload: a built-in name, a file, or the contents of a workload file as an object. Default: video. */
  readonly workload?: string | URL | Readonly<Record<string, unknown>> | undefined;
  /** The policy: a built-in name, or a file in AssemblyScript or C. Default: the board's policy. */
  readonly policy?: string | URL | undefined;
  /** More policy files to compile in, so that `setPolicy` can switch to them. */
  readonly otherPolicies?: readonly (string | URL)[] | undefined;
  /** A file that `downclock build` wrote for this board, to run in place of the package's firmware. */
  readonly image?: string | URL | undefined;
  /** The operating system, "zephyr" or "linux". Default: the board's, or one that suits the policy and the workload. */
  readonly os?: string | undefined;
  /** The operating system's tick rate, like "250Hz". A number is in Hz. */
  readonly tick?: string | number | undefined;
  /** Tunables to set, like `{ interval: "20ms" }`. They override the board's values. */
  readonly set?: Tunables | undefined;
  /** The kernel command line. Default: the command line in the board's /chosen. */
  readonly bootargs?: string | undefined;
  /** How long to run, like "10s". Default: the workload's duration. */
  readonly duration?: string | undefined;
  /** A capacity like "2000mAh", "7.4Wh" or "2000mAh@3.7V". Default: the board's `simple-battery`, if it has one. */
  readonly battery?: string | undefined;
  /** Conditions by result path, like `{ "energy.totalJoules": "< 2.5" }`. Every condition in a list must hold. */
  readonly expect?: Readonly<Record<string, string | number | readonly string[]>> | undefined;
  /** Hardware faults to inject, in addition to the workload's own, like "pll-dead,at=1s,for=200ms". */
  readonly faults?: readonly string[] | undefined;
  /** The random seed for jitter, random arrivals and faults. Default: the workload's seed, or 1. */
  readonly seed?: number | string | undefined;
  /** For a recording: a multiplier for the recorded work. Default: 1. */
  readonly scale?: number | string | undefined;
  /** For a recording: how long after its recorded end a job is due. Default: "20ms". */
  readonly slack?: string | undefined;
  /** For a recording: the board's CPU for each recorded CPU, like "0,0,1,1". */
  readonly cpuMap?: readonly number[] | string | undefined;
  /** The frequency at the start of a recording that has none there, like "600MHz", or one for each of its CPUs. */
  readonly startFreq?: readonly string[] | string | undefined;
  /** The share of the recorded busy time that does not depend on the CPU frequency, like "30%" or 0.3. */
  readonly stallShare?: number | string | undefined;
}

/** The options that fit a recording to the board, as the user wrote them. */
export type FitSettings = Pick<SimulationOptions, "scale" | "slack" | "cpuMap" | "startFreq" | "stallShare">;

const SIMULATION_OPTIONS: Record<keyof SimulationOptions, true> = {
  socs: true,
  workload: true,
  policy: true,
  otherPolicies: true,
  image: true,
  os: true,
  tick: true,
  set: true,
  bootargs: true,
  duration: true,
  battery: true,
  expect: true,
  faults: true,
  seed: true,
  scale: true,
  slack: true,
  cpuMap: true,
  startFreq: true,
  stallShare: true,
  onDecision: true,
  onAccess: true,
};

/** Throws on an unknown option. Without a type checker, a misspelt option would silently get its default. */
export function rejectUnknownOptions(options: object, known: object = SIMULATION_OPTIONS): void {
  const unknown = Object.keys(options).find((key) => !Object.hasOwn(known, key));
  if (unknown !== undefined)
    throw new InputError(`there is no option "${unknown}"`, suggest(unknown, Object.keys(known)));
}

function originOf(option: string, text: unknown): Origin {
  return { argument: { option, text: String(text) } };
}

export function named(option: string, name: string): NameWithOrigin {
  return { name, origin: originOf(option, name) };
}

export function given<Text, Value>(
  option: string,
  text: Text | undefined,
  parse: (text: Text) => Value,
): Given<Value> | undefined {
  const origin = originOf(option, text);
  return text === undefined ? undefined : { value: withOrigin(origin, () => parse(text)), origin };
}

export function wholeNumber(
  option: string,
  text: number | string | undefined,
  min: number,
  max: number,
): number | undefined {
  return given(option, text, (value) => {
    if (/^\d+$/.test(String(value)) && Number(value) >= min && Number(value) <= max) return Number(value);
    throw new InputError(`--${option} cannot be "${value}"`, `use a whole number from ${min} to ${max}`);
  })?.value;
}

/** Returns `plan` with the options' faults appended to its own. */
export function withFaults(plan: Plan, { faults = [] }: SimulationOptions): Plan {
  if (!Array.isArray(faults)) throw new InputError("faults is not a list", 'write it like ["pll-dead,at=1s"]');
  const added = faults.map((spec) => ({ spec: String(spec), origin: originOf("fault", spec) }));
  return { ...plan, faults: [...(plan.faults ?? []), ...added] };
}

/** The options that select the operating system, as the user wrote them. */
export type OsSettings = Pick<SimulationOptions, "os" | "tick">;

export function toOsRequest({ os, tick }: OsSettings): OsRequest {
  return { name: given("os", os, parseOsName)?.value, tick: given("tick", tick, parseTick) };
}

/** For `subject`, which exists for one system only. Throws if the options ask for the other. */
export function toRequestFor(only: OperatingSystem, subject: string, settings: OsSettings): OsRequest {
  const { name = only, tick } = toOsRequest(settings);
  if (name === only) return { name, tick };
  throw new InputError(`${subject} is for ${OS_TITLES[only]} only`, "leave out --os", originOf("os", settings.os));
}

export function toSettings(tunables: Tunables = {}): Setting[] {
  const settings = Object.entries(tunables).map(([key, value]) => {
    const { cluster, name } = splitKey(key);
    const dot = name.lastIndexOf(".");
    return {
      cluster: cluster === undefined ? undefined : named("set", cluster),
      policy: dot < 0 ? undefined : named("set", name.slice(0, dot)),
      tunable: named("set", name.slice(dot + 1)),
      value,
      valueOrigin: originOf("set", value),
    };
  });
  return withClustersLast(settings);
}

export function toExpectations(expect: SimulationOptions["expect"] = {}): Expectation[] {
  return Object.entries(expect).flatMap(([path, conditions]) =>
    [conditions].flat().map((condition) => ({
      path,
      condition: String(condition),
      pathOrigin: originOf("expect", path),
      conditionOrigin: originOf("expect", condition),
    })),
  );
}

export function toFitOptions({ scale, slack, cpuMap, startFreq, stallShare }: FitSettings): FitOptions {
  return {
    scale: given("scale", scale, parseScale),
    slackNs: given("slack", slack, parseTime),
    cpuMap: given("cpu-map", cpuMap, parseCpuMap),
    startHz: given("start-freq", startFreq, parseStartFreq),
    stallShare: given("stall-share", stallShare, parseStallShare),
  };
}

/** The same options under the keys of a workload file. Those that were not given are left out. */
export function toWorkloadKeys({ scale, slack, cpuMap, startFreq, stallShare }: FitSettings): Record<string, string> {
  const entries = Object.entries({
    scale,
    slack,
    "cpu-map": cpuMap,
    "start-freq": startFreq,
    "stall-share": stallShare,
  });
  return Object.fromEntries(entries.flatMap(([key, value]) => (value === undefined ? [] : [[key, String(value)]])));
}

/** Replaces the board's battery with that of `--battery`, if the option is given. */
export function withBattery<Loaded extends { readonly board: Board }>(
  loaded: Loaded,
  options: Pick<SimulationOptions, "battery">,
): Loaded {
  const { board } = loaded;
  const battery = given("battery", options.battery, (text) => parseBattery(text, board.battery))?.value;
  return battery ? { ...loaded, board: { ...board, battery } } : loaded;
}
