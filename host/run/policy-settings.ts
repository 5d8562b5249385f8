// Decides which keys of `--set` apply to which policy.
// A tunable can be set both as NAME and as POLICY.NAME. POLICY.NAME wins for that policy, whatever the order.

import { joinKey, splitKey } from "../board/clusters.js";
import { InputError } from "../common/diagnostic.js";
import { type Catalog, CPUOFF, type PolicyInfo } from "../firmware/catalog.js";
import type { Tunables } from "./options.js";

/** Divides `--set` among the policies that `compare` or `tune` runs, and tracks the keys that none of them uses. */
export class PolicySettings {
  private readonly unused: Set<string>;

  constructor(private readonly set: Tunables) {
    this.unused = new Set(Object.keys(set));
  }

  /** Returns the settings that apply to `policy`, keyed by the tunable's name without the policy's. */
  takeFor(policy: PolicyInfo, { common }: Catalog): Tunables {
    const names = [...policy.tunables, ...common].map(({ name }) => name);
    const taken: Record<string, string | number> = {};
    for (const [key, value] of Object.entries(this.set)) {
      const { cluster, name: given } = splitKey(key);
      const tunable = given.startsWith(`${CPUOFF}.`)
        ? given
        : names.find((name) => [name, `${policy.name}.${name}`].includes(given));
      if (tunable === undefined || isOverridden(this.set, key, policy.name)) continue;
      taken[joinKey(cluster, tunable)] = value;
      this.unused.delete(key);
    }
    return taken;
  }

  /** Returns the keys that no policy has taken. Throws if one is unused because POLICY.NAME overrides it. */
  unusedKeys(policies: readonly string[]): string[] {
    assertNotOverridden(this.set, this.unused, policies);
    return [...this.unused];
  }
}

function keyForPolicy(key: string, policy: string): string {
  const { cluster, name } = splitKey(key);
  return joinKey(cluster, `${policy}.${name}`);
}

function isOverridden(set: Tunables, key: string, policy: string): boolean {
  const own = set[keyForPolicy(key, policy)];
  return own !== undefined && String(own) !== String(set[key]);
}

/** Throws if one of `keys`, which no other policy uses, is overridden for one of `policies`. */
export function assertNotOverridden(set: Tunables, keys: Iterable<string>, policies: readonly string[]): void {
  for (const key of keys) {
    const policy = policies.find((name) => isOverridden(set, key, name));
    if (policy === undefined) continue;
    const own = keyForPolicy(key, policy);
    const remedy = `keep either ${key}=${set[key]} or ${own}=${set[own]}`;
    throw new InputError(`${policy}'s ${key} is given two values`, remedy, { argument: { option: "set", text: key } });
  }
}
