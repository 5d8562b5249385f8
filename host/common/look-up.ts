import { InputError } from "./diagnostic.js";
import { suggest } from "./suggest.js";

/** Returns the item that the user has added under `name`. Throws, with a suggestion, if there is none. */
export function lookUp<Value>(known: ReadonlyMap<string, Value>, name: string, noun: string): Value {
  const value = known.get(name);
  if (value !== undefined) return value;
  throw new InputError(`there is no ${noun} "${name}"`, known.size > 0 ? suggest(name, known.keys()) : "add one first");
}

/** Returns `text` if it is one of `choices`. Throws, with a suggestion, if it is not. */
export function parseChoice<Choice extends string>(text: string, choices: readonly Choice[], noun: string): Choice {
  return lookUp(new Map(choices.map((choice) => [choice, choice])), text, noun);
}
