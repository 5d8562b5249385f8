import { InputError } from "../common/diagnostic.js";
import { placeOf } from "./asl/tokens.js";
import { Elements, type Value } from "./asl/values.js";
import type { Cpc, CpcEntry, CpcEntryName } from "./description.js";
import { optionalRegister } from "./register.js";

/** The number of _CPC entries in each revision. A later revision may have more entries. */
const ENTRY_COUNTS = new Map([
  [2, 21],
  [3, 23],
  [4, 25],
]);
const LATEST = { revision: 4, entries: 25 };
const WRAPAROUND_TIME = 12;

export function describeCpc(value: Value): Cpc {
  const elements = new Elements(value, "_CPC");
  const numEntries = elements.number(0, "NumEntries");
  const revision = elements.number(1, "the revision");
  if (revision.value < 2) {
    throw new InputError(
      `_CPC revision ${revision.value} is not supported`,
      "use revision 2 or later, as Linux needs",
      revision,
    );
  }
  const expected = ENTRY_COUNTS.get(revision.value) ?? LATEST.entries;
  if (revision.value > LATEST.revision ? numEntries.value < expected : numEntries.value !== expected) {
    const cause = `NumEntries is ${numEntries.value}, but _CPC revision ${revision.value} has ${expected}`;
    throw new InputError(cause, "correct one of the two", numEntries);
  }

  const entry = (index: number, name: string, isMandatory = false): CpcEntry => {
    if (index >= numEntries.value) return { kind: "absent", written: "omitted", place: numEntries.place };
    const element = elements.at(index, name);
    // The wraparound time has 64 bits. A value that needs more than 32 bits is treated as "never wraps".
    if (index === WRAPAROUND_TIME && element.kind === "integer" && element.value >> 32n) {
      return { kind: "absent", written: "zero", place: placeOf(element.token) };
    }
    const isConstant = element.kind === "integer" && (isMandatory || element.value !== 0n);
    return isConstant
      ? { kind: "constant", ...elements.number(index, name) }
      : optionalRegister(element, `${name} of _CPC`);
  };
  const entries: Record<CpcEntryName, CpcEntry> = {
    highestPerf: entry(2, "the highest performance", true),
    nominalPerf: entry(3, "the nominal performance", true),
    lowestNonlinearPerf: entry(4, "the lowest nonlinear performance", true),
    lowestPerf: entry(5, "the lowest performance", true),
    guaranteedPerf: entry(6, "the guaranteed performance"),
    desiredPerf: entry(7, "the desired performance", true),
    minimumPerf: entry(8, "the minimum performance"),
    maximumPerf: entry(9, "the maximum performance"),
    reductionTolerance: entry(10, "the reduction tolerance"),
    timeWindow: entry(11, "the time window"),
    counterWraparoundTime: entry(WRAPAROUND_TIME, "the wraparound time"),
    referenceCounter: entry(13, "the reference counter", true),
    deliveredCounter: entry(14, "the delivered counter", true),
    performanceLimited: entry(15, "the performance limited register", true),
    enable: entry(16, "the enable register"),
    autonomousSelection: entry(17, "autonomous selection"),
    activityWindow: entry(18, "the activity window"),
    energyPreference: entry(19, "the energy preference"),
    referencePerf: entry(20, "the reference performance"),
    lowestMhz: entry(21, "the lowest frequency"),
    nominalMhz: entry(22, "the nominal frequency"),
  };
  return { kind: "cpc", numEntries, revision, entries, place: elements.place };
}
