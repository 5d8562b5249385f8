import { unlessRejected } from "../common/diagnostic.js";
import type { TunableInfo } from "../firmware/catalog.js";
import { fromStoredValue, toStoredValue } from "../firmware/stored-value.js";

/** The highest stored value means "auto" to a tunable that accepts it. */
const MAX_BELOW_AUTO = 0xffff_fffe;

/**
 * Returns the values of `tunable` to try: every choice, or both ends of its range. `boot` throws an InputError for a value
 * that `checkTunables` rejects. In place of such an end, this returns the accepted value that is nearest to it.
 */
export function endsOf(tunable: TunableInfo, boot: (value: number) => object): number[] {
  const isAccepted = (stored: number): boolean => !!unlessRejected(() => boot(fromStoredValue(tunable, stored)));
  if (tunable.choices.length > 0) return [...tunable.choices.keys()].filter(isAccepted);

  const min = toStoredValue(tunable, tunable.min);
  const max = Math.min(toStoredValue(tunable, tunable.max), tunable.isAuto ? MAX_BELOW_AUTO : Infinity);
  // "auto" lies outside the range, so the search then starts from whichever end is accepted.
  const known = [toStoredValue(tunable, tunable.initial), min, max].find(
    (stored) => stored <= max && isAccepted(stored),
  );
  if (known === undefined) return [];
  const ends = [min, max].map((end) => (isAccepted(end) ? end : lastAccepted(known, end, isAccepted)));
  return [...new Set(ends)].map((stored) => fromStoredValue(tunable, stored));
}

function lastAccepted(accepted: number, rejected: number, isAccepted: (stored: number) => boolean): number {
  if (Math.abs(accepted - rejected) <= 1) return accepted;
  const middle = Math.floor((accepted + rejected) / 2);
  return isAccepted(middle) ? lastAccepted(middle, rejected, isAccepted) : lastAccepted(accepted, middle, isAccepted);
}
