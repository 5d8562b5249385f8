import { Options } from "../kernel/options";
import { Tunable, TunableSpec, Unit } from "../kernel/tunable";
import { tunable } from "./policy_tunables";

/** A value is stored with its sign bit flipped, so that the unsigned range check of a Tunable orders it correctly. */
const SIGN_BIT: u32 = 0x8000_0000;
const MAX_DECIMALS: u32 = 6;

export class SignedTunableOptions {
  name: string = "";
  summary: string = "";
  unit: Unit = Unit.None;
  /** The digits after the decimal point. With 2, a user's 0.25 is 25 in `value`, `min`, `max` and `initial`. */
  decimals: u32 = 0;
  min: i32 = i32.MIN_VALUE;
  max: i32 = i32.MAX_VALUE;
  initial: i32 = 0;
}

/** A subclass, so that an image without signed tunables is no larger for them. */
export class SignedSpec extends TunableSpec {
  decimals: u32 = 0;
}

/** A tunable that may be negative, or fixed-point. */
export class SignedTunable {
  constructor(private readonly stored: Tunable) {}

  get value(): i32 {
    return i32(this.stored.value ^ SIGN_BIT);
  }
}

/** Declares a signed tunable of the policy under construction. Call it in a field's initialiser. */
export function signedTunable(options: Options<SignedTunableOptions>): SignedTunable {
  const given = options as SignedTunableOptions;
  assert(given.decimals <= MAX_DECIMALS, "a tunable has at most 6 decimals");
  assert(
    given.decimals === 0 || given.unit === Unit.None || given.unit === Unit.Percent,
    "only a tunable without a unit, or in percent, can have decimals",
  );
  const spec = new SignedSpec();
  spec.name = given.name;
  spec.summary = given.summary;
  spec.unit = given.unit;
  spec.decimals = given.decimals;
  spec.min = u32(given.min) ^ SIGN_BIT;
  spec.max = u32(given.max) ^ SIGN_BIT;
  spec.initial = u32(given.initial) ^ SIGN_BIT;
  return new SignedTunable(tunable(spec));
}
