import { errorAt, placeOf } from "./asl/tokens.js";
import { Elements, integerOf, mismatch, type Value } from "./asl/values.js";
import type { Lpi, LpiState } from "./description.js";
import { optionalRegister } from "./register.js";

export function describeLpi(value: Value): Lpi {
  const elements = new Elements(value, "_LPI");
  const level = elements.at(1, "the level id");
  const levelId = { value: integerOf(level, "the level id of _LPI"), place: placeOf(level.token) };
  const count = elements.number(2, "the count").value;
  const states: LpiState[] = [];
  for (let number = 1; number <= count; number++) {
    states.push(describeState(new Elements(elements.at(2 + number, `state ${number}`), `_LPI state ${number}`)));
  }
  return { kind: "lpi", levelId, states, place: elements.place };
}

function describeState(state: Elements): LpiState {
  const flags = state.number(2, "the flags");
  const name = state.at(9, "the name");
  if (name.kind !== "string") throw mismatch(name, "the state's name", "a string");
  const counter = (index: number, what: string) => optionalRegister(state.at(index, what), what);
  return {
    name: { value: name.value, place: placeOf(name.token) },
    minResidencyUs: state.number(0, "the minimum residency"),
    wakeLatencyUs: state.number(1, "the wake latency"),
    enabled: { value: (flags.value & 1) === 1, place: flags.place },
    contextLost: state.number(3, "the context flags"),
    counterHz: state.number(4, "the counter frequency"),
    enabledParentState: state.number(5, "the enabled parent state"),
    entry: describeEntry(state.at(6, "the entry method")),
    residencyCounter: counter(7, "the residency counter"),
    usageCounter: counter(8, "the usage counter"),
    place: state.place,
  };
}

function describeEntry(value: Value): LpiState["entry"] {
  if (value.kind === "integer") return { kind: "integer", value: value.value, place: placeOf(value.token) };
  const register = optionalRegister(value, "the entry method");
  if (register.kind === "absent") throw mismatch(value, "the entry method", "one with an address");
  if (register.address >> 32n) {
    throw errorAt(
      value.token,
      "an entry method of more than 32 bits is not a valid PSCI state",
      "give the state a 32-bit entry value of its own",
    );
  }
  return register;
}
