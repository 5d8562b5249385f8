import { InputError, withOrigin } from "../../common/diagnostic.js";
import { FREQUENCY, parseQuantity, plural } from "../../common/units.js";
import type { Devicetree } from "../../devicetree/index.js";
import type { DomainDescription } from "../board.js";
import { isPossibleRate } from "../check/frequencies.js";

const EXAMPLE = 'like reference-freq = "1416MHz", "1800MHz";';

/** Gives each domain its `reference-freq` from /cpu-freq, if the board states one. */
export function withReferenceFreq(
  tree: Devicetree,
  domains: readonly DomainDescription[],
): readonly DomainDescription[] {
  const node = tree.nodeAt("/cpu-freq");
  const property = node?.enabled ? node.property("reference-freq") : undefined;
  if (!property) return domains;
  const origin = { place: property.valuePlace };
  const rates = property.looksLikeText
    ? property.strings().map((text) => withOrigin(origin, () => parseQuantity(text, FREQUENCY)))
    : property.cells().map((khz) => 1000 * khz);
  if (rates.length !== 1 && rates.length !== domains.length) {
    const cause = `reference-freq has ${plural(rates.length, "value")}, but the board has ${plural(domains.length, "clock")}`;
    throw new InputError(
      cause,
      `give one for all clocks, or one for each in the order of their CPUs, ${EXAMPLE}`,
      origin,
    );
  }
  const impossible = rates.find((hz) => !isPossibleRate(hz));
  if (impossible !== undefined) {
    throw new InputError(`no CPU runs at ${impossible} Hz`, `write cells in kHz, or strings ${EXAMPLE}`, origin);
  }
  return domains.map((domain, index) => ({ ...domain, statedReferenceHz: rates[index] ?? rates[0] }));
}
