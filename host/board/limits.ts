// Zephyr's cpu_freq has no frequency ceiling, floor or boost switch. A table written for Zephyr enforces the board's
// limits by omitting the p-states that they forbid.

import { InputError, withOrigin } from "../common/diagnostic.js";
import { FREQUENCY, formatHz, parseQuantity } from "../common/units.js";
import { requireFrequencies } from "./assumptions.js";
import type { Setting } from "./board.js";
import { appliesTo, type Cluster } from "./clusters.js";
import { readCpuFreq } from "./read/cpu-freq.js";
import { cappedPStates } from "./read/heat.js";
import type { Reader } from "./read/reader.js";
import { type Domain, khzOf, type Point } from "./read/table.js";

/** What /cpu-freq allows under any policy. */
export interface Limits {
  readonly minKhz: number | undefined;
  readonly maxKhz: number | undefined;
  readonly isBoosted: boolean;
}

export interface LimitOptions {
  /** Keep the turbo entries, as with `--turbo`. */
  readonly turbo: boolean;
  /** These settings override the board's settings. */
  readonly settings?: readonly Setting[];
}

/** The names of the tunables that `Limits` holds. */
export const LIMIT_TUNABLES = ["min-freq", "max-freq", "boost"];

/** Without `cluster`, returns the limits for every cluster, and `isBoosted` says whether any cluster may be boosted. */
export function limitsIn(settings: readonly Setting[], cluster?: Cluster): Limits {
  const named = (name: string): Setting[] => settings.filter(({ policy, tunable }) => !policy && tunable.name === name);
  const find = (name: string): Setting | undefined =>
    named(name).findLast((setting) => (cluster ? appliesTo(setting, cluster) : !setting.cluster));
  const boosts = [find("boost"), ...(cluster ? [] : named("boost").filter((setting) => setting.cluster))];
  return {
    minKhz: kilohertzOf(find("min-freq")),
    maxKhz: kilohertzOf(find("max-freq")),
    isBoosted: boosts.some((boost) => /^(on|1)$/i.test(String(boost?.value))),
  };
}

function kilohertzOf(setting: Setting | undefined): number | undefined {
  if (!setting) return undefined;
  const { value, valueOrigin } = setting;
  return typeof value === "number"
    ? value
    : Math.floor(withOrigin(valueOrigin, () => parseQuantity(value, FREQUENCY)) / 1000);
}

/** `points` without those that the limits forbid. As in the firmware, the ceiling wins over the floor. */
export function withinLimits(reader: Reader, domain: Domain, points: readonly Point[], options: LimitOptions): Point[] {
  const { table } = domain;
  const { turbo, settings = [] } = options;
  const boardSettings = readCpuFreq(reader.tree, reader.bindings).settings;
  const { minKhz = 0, maxKhz, isBoosted } = limitsIn([...boardSettings, ...settings], domain);
  if (minKhz > 0 || maxKhz !== undefined) requireFrequencies(table, "min-freq and max-freq are frequencies");
  const origin = { place: table.node.place };

  const sustained = points.filter(({ isTurbo }) => turbo || isBoosted || !isTurbo);
  const slowest = sustained.at(-1);
  if (!slowest) {
    throw new InputError(`every entry of ${table.node.name} is turbo-mode`, "pass --turbo to write them", origin);
  }
  const allowed = sustained.filter((point) => maxKhz === undefined || khzOf(point) <= maxKhz);
  if (allowed.length === 0) {
    const cause = `max-freq is ${formatHz((maxKhz ?? 0) * 1000)}, below every entry of ${table.node.name}`;
    throw new InputError(cause, `raise it to ${formatHz(slowest.hz ?? 0)} or more; a number is in kHz`, origin);
  }

  const kept = allowed.filter((point, index) => index === 0 || khzOf(point) >= minKhz);
  const capped = cappedPStates(reader).map(({ pstate }) => pstate);
  const needed = allowed.find((point) => !kept.includes(point) && capped.includes(point.node));
  if (!needed) return kept;
  throw new InputError(
    `min-freq forbids ${needed.name}, but the thermal cap needs it, and Zephyr has no floor that a cap can override`,
    `lower min-freq to ${formatHz(needed.hz ?? 0)}`,
    { place: needed.node.place },
  );
}
