import { Unit } from "../kernel/tunable";

/** A value that a policy shows to its tests and in a run, such as the frequency that it wanted before rounding. */
export class Probe {
  value: i64 = 0;

  constructor(
    readonly name: string,
    readonly unit: Unit,
  ) {}
}

let declared: Probe[] = [];

/** Declares a probe of the policy under construction. Call it in a field's initialiser. */
export function probe(name: string, unit: Unit = Unit.None): Probe {
  const created = new Probe(name, unit);
  declared.push(created);
  return created;
}

/** The probes declared since the last call. */
export function takeDeclaredProbes(): Probe[] {
  const taken = declared;
  declared = [];
  return taken;
}
