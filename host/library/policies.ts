import { type Catalog, catalogOf, type PolicyInfo, type TunableInfo, type TunableUnit } from "../firmware/catalog.js";
import { prebuiltImage } from "../node/images.js";

export interface TunableDescription {
  readonly name: string;
  readonly summary: string;
  /** Of the three numbers that follow. */
  readonly unit: TunableUnit;
  readonly min: number;
  readonly max: number;
  readonly default: number;
  /** Names for the values from 0 up; empty for a number. */
  readonly choices: readonly string[];
}

export interface PolicyDescription {
  readonly name: string;
  readonly summary: string;
  /** When it chooses: every interval, only on a change of setting, or also as tasks wake and sleep. */
  readonly cadence: PolicyInfo["cadence"];
  /** Its own, and those that every policy has. */
  readonly tunables: readonly TunableDescription[];
}

/** The built-in policies, as the firmware declares them. Every image has the same ones. */
export function listPolicies(): PolicyDescription[] {
  const catalog = catalogOf(prebuiltImage("omap3"));
  return catalog.policies.map((policy) => describePolicy(policy, catalog));
}

export function describePolicy({ name, summary, cadence, tunables }: PolicyInfo, catalog: Catalog): PolicyDescription {
  return { name, summary, cadence, tunables: [...tunables, ...catalog.common].map(describeTunable) };
}

function describeTunable({ name, summary, unit, min, max, initial, choices }: TunableInfo): TunableDescription {
  return { name, summary, unit, min, max, default: initial, choices };
}
