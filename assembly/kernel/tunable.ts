import { Errno } from "./errno";
import { Options } from "./options";

/** The unit of a tunable's value. The unit decides which suffixes a user may type. @abi */
export enum Unit {
  None = 0,
  Percent = 1,
  Microseconds = 2,
  Milliseconds = 3,
  Kilohertz = 4,
  Millicelsius = 5,
}

export class Preset {
  name: string = "";
  value: u32 = 0;
}

export class TunableSpec {
  name: string = "";
  summary: string = "";
  unit: Unit = Unit.None;
  min: u32 = 0;
  max: u32 = u32.MAX_VALUE;
  /** Names for the values 0, 1, 2 and so on, in place of a range. */
  choices: string[] = [];
  /** @internal Names that a user may type for some values of a range. */
  presets: Preset[] = [];
  initial: u32 = 0;
  /**
   * The tunable starts as "auto" and may be set back to "auto". Its owner then computes the value: see `Tunable.or`.
   */
  isAuto: bool = false;
}

const AUTO: u32 = u32.MAX_VALUE;

/** A setting that is declared once, in the firmware. The command line, devicetree and the docs read it from there. */
export class Tunable {
  value: u32;

  constructor(/** @internal */ public spec: TunableSpec) {
    this.value = spec.initial;
  }

  /** @internal Returns EINVAL and keeps the old value if `value` is out of range. */
  set(value: u32): Errno {
    if (!this.accepts(value)) return Errno.EINVAL;
    this.value = value;
    return Errno.OK;
  }

  /** Returns the value, or `automatic` if the tunable is set to "auto". */
  or(automatic: u32): u32 {
    return this.spec.isAuto && this.value === AUTO ? automatic : this.value;
  }

  /** @internal */
  accepts(value: u32): bool {
    return (value >= this.spec.min && value <= this.spec.max) || (this.spec.isAuto && value === AUTO);
  }
}

/** For a subsystem or a driver, which lists its own tunables. A policy calls `tunable` instead. */
export function createTunable(options: Options<TunableSpec>): Tunable {
  const spec = options as TunableSpec;
  if (spec.choices.length > 0) spec.max = u32(spec.choices.length - 1);
  if (spec.isAuto) spec.initial = AUTO;
  assert(spec.name.length > 0, "a tunable needs a name");
  const created = new Tunable(spec);
  assert(created.accepts(spec.initial), "a tunable's initial value must lie in its range");
  return created;
}
