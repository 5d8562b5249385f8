import { Errno } from "./errno";
import { Options } from "./options";

/** What a tunable's value counts. It decides which suffixes a user may type. */
export enum Unit {
  None = 0,
  Percent = 1,
  Microseconds = 2,
  Milliseconds = 3,
  Kilohertz = 4,
  Millicelsius = 5,
}

export class TunableSpec {
  name: string = "";
  summary: string = "";
  unit: Unit = Unit.None;
  min: u32 = 0;
  max: u32 = u32.MAX_VALUE;
  /** Names for the values 0, 1, 2 and so on, in place of a range. */
  choices: string[] = [];
  initial: u32 = 0;
}

/** A setting that is declared once, in the firmware. The command line, devicetree and the docs read it from there. */
export class Tunable {
  value: u32;

  constructor(readonly spec: TunableSpec) {
    this.value = spec.initial;
  }

  /** EINVAL, and no change, if the value is out of range. */
  set(value: u32): Errno {
    if (value < this.spec.min || value > this.spec.max) return Errno.EINVAL;
    this.value = value;
    return Errno.OK;
  }
}

let declared: Tunable[] = [];

/** Declares a tunable of the object under construction. Call it in a field's initialiser. */
export function tunable(options: Options<TunableSpec>): Tunable {
  const spec = options as TunableSpec;
  if (spec.choices.length > 0) spec.max = u32(spec.choices.length - 1);
  assert(spec.name.length > 0, "a tunable needs a name");
  assert(spec.min <= spec.initial && spec.initial <= spec.max, "a tunable's initial value must lie in its range");
  for (let index = 0; index < declared.length; index++) {
    assert(declared[index].spec.name !== spec.name, "two tunables have the same name");
  }
  const created = new Tunable(spec);
  declared.push(created);
  return created;
}

/** The tunables declared since the last call. */
export function takeDeclaredTunables(): Tunable[] {
  const taken = declared;
  declared = [];
  return taken;
}
