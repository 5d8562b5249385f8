import { CONTINUOUS_PART, type ContinuousEntries } from "./abi.js";
import { findPart } from "./part.js";

/**
 * Reads a rate of a continuous domain, in Hz. Returns undefined if the domain runs only at its p-states, or if it has no
 * such rate now.
 */
export function readExactHz(
  entries: object,
  pstates: readonly { readonly hz: number }[],
  readKhz: (entries: ContinuousEntries) => number,
): number | undefined {
  const part = findPart(entries, CONTINUOUS_PART);
  const khz = part ? readKhz(part) : 0;
  if (khz === 0) return undefined;
  // A p-state's rate need not be a whole number of kHz.
  return pstates.find(({ hz }) => Math.floor(hz / 1000) === khz)?.hz ?? 1000 * khz;
}
