// A policy declares its tunables as fields. AssemblyScript cannot list an object's fields, so `tunable` records each
// declaration, and the catalog takes the list as soon as the policy's constructor returns.

import { Options } from "../kernel/options";
import { createTunable, Tunable, TunableSpec } from "../kernel/tunable";

let declared: Tunable[] = [];

/** Declares a tunable of the policy under construction. Call it in a field's initialiser. */
export function tunable(options: Options<TunableSpec>): Tunable {
  const created = createTunable(options);
  for (let index = 0; index < declared.length; index++) {
    assert(declared[index].spec.name !== created.spec.name, "two tunables have the same name");
  }
  declared.push(created);
  return created;
}

/** The tunables declared since the last call. */
export function takeDeclaredTunables(): Tunable[] {
  const taken = declared;
  declared = [];
  return taken;
}
