// Reads _LPI as leniently as Linux does: only a state's first seven elements are required.

import { decodeRegister } from "./asl/resources.js";
import { errorAt, placeOf } from "./asl/tokens.js";
import { Elements, integerOf, type Value } from "./asl/values.js";
import type { Located, Lpi, LpiState } from "./description.js";
import { describeRegister, SPACES } from "./register.js";
import { attempt } from "./unreadable.js";

/** The revision, the level id and the count come before the states. */
const HEADER_ELEMENTS = 3;
const ENTRY_METHOD = 6;
/** Linux assumes this time for a residency or a latency that is not an integer. */
const DEFAULT_US = 10;

export function describeLpi(value: Value): Lpi {
  const elements = new Elements(value, "_LPI");
  const level = elements.at(1, "the level id");
  const levelId = { value: integerOf(level, "the level id of _LPI"), place: placeOf(level.token) };
  const count = elements.number(2, "the count");
  const states = elements.values.slice(HEADER_ELEMENTS).map(describeState);
  return { kind: "lpi", levelId, count, states, place: elements.place };
}

function describeState(state: Value): LpiState {
  const elements = state.kind === "package" ? state.value : [];
  const place = placeOf(state.token);
  const number = (index: number, fallback: number): Located<number> => {
    const element = elements[index];
    if (element?.kind !== "integer") return { value: fallback, place };
    return { value: Number(BigInt.asUintN(32, element.value)), place: placeOf(element.token) };
  };
  const entry = elements[ENTRY_METHOD];
  // A package without an entry method may have lost any element, so its flags cannot be trusted.
  const flags = entry ? number(2, 0) : { value: 1, place };
  const name = elements[9];
  return {
    name: name?.kind === "string" ? { value: name.value, place: placeOf(name.token) } : { value: "", place },
    minResidencyUs: number(0, DEFAULT_US),
    wakeLatencyUs: number(1, DEFAULT_US),
    enabled: { value: (flags.value & 1) === 1, place: flags.place },
    contextLost: number(3, 0),
    counterHz: number(4, 1),
    enabledParentState: number(5, 0),
    entry: entry ? describeEntry(entry) : { kind: "unusable", reason: "it is not a package of at least 7 elements" },
    place,
  };
}

function describeEntry(value: Value): LpiState["entry"] {
  const place = placeOf(value.token);
  if (value.kind === "integer") return { kind: "integer", value: value.value, place };
  const raw = attempt(() => decodeRegister(value, "the entry method"));
  if ("diagnostic" in raw) return { kind: "unusable", reason: "its entry method is neither a register nor an integer" };
  const space = SPACES.get(raw.space);
  const register = space === "FFixedHW" || space === "SystemIO" ? describeRegister(raw, place) : undefined;
  if (register?.kind !== "register") {
    const reason = `its entry register is in ${space ?? `address space ${raw.space}`}`;
    return { kind: "unusable", reason, address: BigInt.asUintN(32, raw.address) };
  }
  if (register.address >> 32n) {
    throw errorAt(
      value.token,
      "an entry method of more than 32 bits is not a valid PSCI state",
      "give the state a 32-bit entry value of its own",
    );
  }
  return register;
}
