// The rows of a comparison: each policy, at each of the settings that `--set` lists for it.

import type { NameWithOrigin } from "../board/board.js";
import { splitKey } from "../board/clusters.js";
import { InputError } from "../common/diagnostic.js";
import type { PolicyInfo } from "../firmware/catalog.js";
import { findPolicy, resolveSetting } from "../firmware/tunables.js";
import type { LoadedBoard } from "../run/boards.js";
import { type Tunables, toSettings } from "../run/options.js";
import { imageFor, toPolicyName, withNameInImage } from "../run/policies.js";
import { PolicySettings } from "../run/policy-settings.js";
import { firmwareOf } from "../soc/firmware.js";
import { BASELINE_POLICY } from "./comparison.js";

/** A longer table is no longer read, and `tune` is the better tool. */
const MAX_CANDIDATES = 200;
const RANDOM_POLICY = "timing-noise";

/** A policy, and the settings that apply to it. An undefined `policy` means the board's own. */
export interface Candidate extends Pick<PolicyInfo, "name" | "upstream"> {
  readonly policy: string | URL | undefined;
  readonly isRandom: boolean;
  readonly set: Tunables;
  /** The part of `set` that tells this candidate from the policy's others. Undefined if there are no others. */
  readonly settings: Tunables | undefined;
}

/** Lists the candidates. Every name, file and value is validated before any policy runs. */
export async function candidatesFor(
  { board, soc }: LoadedBoard,
  policies: readonly (string | URL)[],
  set: Tunables,
): Promise<Candidate[]> {
  const builtIn = (await imageFor(firmwareOf({ board, soc }), [])).catalog().policies.map(({ name }) => name);
  const isBoardPolicyAFile = board.policy !== undefined && withNameInImage(board.policy).name !== board.policy.name;
  const requested =
    policies.length > 0 ? [BASELINE_POLICY, ...policies] : [...builtIn, ...(isBoardPolicyAFile ? [undefined] : [])];

  const sources = new Map<string, string>();
  const candidates: Candidate[] = [];
  const policySettings = new PolicySettings(set);
  for (const policy of requested) {
    const requestedName = policy === undefined ? (board.policy as NameWithOrigin) : toPolicyName(policy);
    const image = await imageFor(firmwareOf({ board, soc }), [requestedName]);
    const catalog = image.catalog();
    const info = findPolicy(catalog, withNameInImage(requestedName));
    const { name, upstream } = info;
    const isRandom = name === RANDOM_POLICY || (!builtIn.includes(name) && callsMathRandom(image.module));
    const earlier = sources.get(name);
    if (earlier === requestedName.name) continue;
    if (earlier !== undefined) {
      const cause = `${earlier} and ${requestedName.name} are both called ${name}`;
      throw new InputError(cause, "rename the file", requestedName.origin);
    }
    sources.set(name, requestedName.name);
    const own = policySettings.takeFor(info, catalog);
    for (const variant of variantsOf(own, info, MAX_CANDIDATES - candidates.length)) {
      for (const setting of toSettings(variant.set)) resolveSetting(catalog, info, setting, board.domains);
      candidates.push({ name, upstream, policy, isRandom, ...variant });
    }
  }
  const [key] = policySettings.unusedKeys([...sources.keys()]);
  if (key !== undefined) {
    const remedy = "`downclock policies` lists them; POLICY.NAME sets a tunable for one policy only";
    throw new InputError(`none of these policies has a tunable "${key}"`, remedy, {
      argument: { option: "set", text: key },
    });
  }
  return candidates;
}

/** The compiler imports a seed only for code that calls Math.random. */
function callsMathRandom(module: WebAssembly.Module): boolean {
  return WebAssembly.Module.imports(module).some(({ name }) => name === "seed");
}

type Variant = Pick<Candidate, "set" | "settings">;

/** Returns every combination of the values that `set` lists with commas. */
function variantsOf(set: Tunables, { cadence }: PolicyInfo, maxCount: number): Variant[] {
  let variants: Variant[] = [{ set: {}, settings: undefined }];
  for (const [key, text] of Object.entries(set)) {
    const listed = typeof text === "string" ? [...new Set(text.split(",").map((value) => value.trim()))] : [text];
    // A policy without a timer runs the same at every interval.
    const values = splitKey(key).name === "interval" && cadence === "on-change" ? listed.slice(0, 1) : listed;
    const isVaried = values.length > 1;
    if (isVaried && variants.length * values.length > maxCount) {
      const remedy = "list fewer values, choose policies with --policy, or search with `downclock tune`";
      throw new InputError(`these settings give more than ${MAX_CANDIDATES} rows`, remedy, {
        argument: { option: "set", text: key },
      });
    }
    variants = variants.flatMap((variant) =>
      values.map((value) => ({
        set: { ...variant.set, [key]: value },
        settings: isVaried ? { ...variant.settings, [key]: value } : variant.settings,
      })),
    );
  }
  return variants;
}
