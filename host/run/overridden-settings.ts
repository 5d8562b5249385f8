// A tunable can be set both as NAME and as POLICY.NAME. POLICY.NAME wins for that policy, whatever the order.

import { InputError } from "../common/diagnostic.js";
import type { Tunables } from "./options.js";

export function isOverridden(set: Tunables, key: string, policy: string): boolean {
  const own = set[`${policy}.${key}`];
  return own !== undefined && String(own) !== String(set[key]);
}

/** Throws if one of `keys`, which no other policy uses, is overridden for one of `policies`. */
export function assertNotOverridden(set: Tunables, keys: Iterable<string>, policies: readonly string[]): void {
  for (const key of keys) {
    const policy = policies.find((name) => isOverridden(set, key, name));
    if (policy === undefined) continue;
    const remedy = `keep either ${key}=${set[key]} or ${policy}.${key}=${set[`${policy}.${key}`]}`;
    throw new InputError(`${policy}'s ${key} is given two values`, remedy, { argument: { option: "set", text: key } });
  }
}
