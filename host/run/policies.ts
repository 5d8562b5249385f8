import type { NameWithOrigin, Setting } from "../board/board.js";
import type { BoardOnSoc } from "../board/open.js";
import { folderOf, joinPath } from "../common/files.js";
import type { Catalog, MetricInfo, PolicyInfo, TunableInfo, TunableUnit } from "../firmware/catalog.js";
import { CPUOFF } from "../firmware/catalog.js";
import type { Image } from "../firmware/image.js";
import { checkSameSpelling } from "../firmware/metrics.js";
import { findPolicy } from "../firmware/tunables.js";
import { prebuiltImage, TEST_KIT } from "../node/images.js";
import { type FirmwareSource, firmwareOf } from "../soc/firmware.js";
import { isPolicyPath, openPolicyFile, type PolicyFile, policyNameOf, policyPathOf } from "../toolchain/policy-file.js";

export interface TunableDescription {
  readonly name: string;
  readonly summary: string;
  /** The unit of `min`, `max` and `default`. */
  readonly unit: TunableUnit;
  readonly min: number;
  readonly max: number;
  readonly default: number | "auto";
  /** Present for a signed tunable. It is the number of digits that a value may have after the decimal point. */
  readonly decimals?: number;
  /** The names of the values 0, 1 and so on. Empty for a numeric tunable. */
  readonly choices: readonly string[];
}

export interface MetricDescription {
  readonly name: string;
  readonly summary: string;
  /** The unit of `min`, `max` and `initial`. */
  readonly unit: TunableUnit;
  readonly min: number;
  readonly max: number;
  readonly initial: number;
}

export interface PolicyDescription {
  readonly name: string;
  readonly summary: string;
  /** The operating system that ships this policy, if any. */
  readonly upstream: "zephyr" | "linux" | null;
  /** When the policy runs: every interval, only when a setting changes, or also when tasks wake and sleep. */
  readonly cadence: PolicyInfo["cadence"];
  /** The policy's own tunables, and the tunables common to all policies. */
  readonly tunables: readonly TunableDescription[];
  /** The custom metrics that the policy's firmware declares. Absent if there are none. */
  readonly metrics?: readonly MetricDescription[];
}

/** Returns the built-in policies, as the firmware declares them. They are the same on every board. */
export function listPolicies(): PolicyDescription[] {
  const catalog = prebuiltImage(TEST_KIT).catalog();
  return catalog.policies.map((policy) => descriptionOf(policy, catalog));
}

/** Describes a built-in policy, or compiles a policy file and describes it. */
export async function describePolicy(nameOrFile: string | URL): Promise<PolicyDescription> {
  const policy = toPolicyName(nameOrFile);
  const catalog = (await imageFor(TEST_KIT, [policy])).catalog();
  return descriptionOf(findPolicy(catalog, withNameInImage(policy)), catalog);
}

export function descriptionOf(policy: PolicyInfo, catalog: Catalog): PolicyDescription {
  const { name, summary, upstream, cadence, tunables } = policy;
  return {
    name,
    summary,
    upstream: upstream || null,
    cadence,
    tunables: [...tunables, ...catalog.common].map(describeTunable),
    ...(catalog.metrics ? { metrics: catalog.metrics.map(describeMetric) } : {}),
  };
}

function describeMetric({ name, summary, unit, min, max, initial }: MetricInfo): MetricDescription {
  return { name, summary, unit, min, max, initial };
}

function describeTunable(tunable: TunableInfo): TunableDescription {
  const { name, summary, unit, min, max, initial, decimals, isAuto, choices } = tunable;
  const signed = decimals === undefined ? {} : { decimals };
  return { name, summary, unit, min, max, default: isAuto ? "auto" : initial, ...signed, choices };
}

export function toPolicyName(nameOrFile: string | URL): NameWithOrigin {
  const name = isPolicyPath(nameOrFile) ? policyPathOf(nameOrFile) : String(nameOrFile);
  return { name, origin: { argument: { option: "policy", text: String(nameOrFile) } } };
}

/** Returns the policy under the name that it has in its image. */
export function withNameInImage({ name, origin }: NameWithOrigin): NameWithOrigin {
  return { name: policyNameOf(name), origin };
}

/** The prebuilt image, unless the firmware has a user's drivers or some of `policies` are files. */
export async function imageFor(image: FirmwareSource, policies: readonly NameWithOrigin[]): Promise<Image> {
  const files = policyFilesOf(policies);
  if (files.length === 0 && typeof image === "string") return prebuiltImage(image);
  const { imageWithPolicies } = await import("../toolchain/policy-image.js");
  return imageWithPolicies(image, files);
}

/** The custom metrics that any of `policies` declares. Each is compiled as `bootMachine` compiles it for a run. */
export async function metricsOf(
  { board, soc }: BoardOnSoc,
  policies: readonly (string | URL)[],
): Promise<MetricInfo[]> {
  const metricsByPolicy: [string, readonly MetricInfo[]][] = [];
  for (const policy of policies.filter(isPolicyPath)) {
    const image = await imageFor(firmwareOf({ board, soc }), [board.policy ?? [], toPolicyName(policy)].flat());
    metricsByPolicy.push([policyNameOf(policy), image.catalog().metrics ?? []]);
  }
  checkSameSpelling(metricsByPolicy);
  return metricsByPolicy.flatMap(([, metrics]) => metrics);
}

/**
 * Opens the policies that are files. A path in a devicetree is relative to that devicetree's file. If two policies
 * share a name, the later one wins, as it does in a lookup.
 */
export function policyFilesOf(policies: readonly NameWithOrigin[]): PolicyFile[] {
  const files = policies
    .filter(({ name }) => isPolicyPath(name))
    .map(({ name, origin }) => openPolicyFile(joinPath(folderOf(origin.place?.file ?? "."), name), origin));
  return [...new Map(files.map((file) => [file.name, file])).values()];
}

/**
 * Returns a catalog for the board without compiling anything, and the board's settings that the catalog can judge. The
 * others may be for tunables that a user's SoC declares.
 */
export function prebuiltCatalogOf({ board, soc }: BoardOnSoc): { catalog: Catalog; settings: readonly Setting[] } {
  if (!soc.firmware) return { catalog: prebuiltImage(soc.image).catalog(), settings: board.settings };
  const catalog = prebuiltImage(TEST_KIT).catalog();
  const known = [...catalog.common, ...catalog.policies.flatMap(({ tunables }) => tunables)].map(({ name }) => name);
  const isKnown = ({ policy, tunable }: Setting): boolean =>
    policy ? policy.name !== CPUOFF : known.includes(tunable.name);
  return { catalog, settings: board.settings.filter(isKnown) };
}
