import { InputError } from "../common/diagnostic.js";
import type { Unreadable } from "./description.js";

/** Returns an InputError from `action` as a value, so that one bad object does not hide the rest of its table. */
export function attempt<T extends object>(action: () => T): T | Unreadable {
  try {
    return action();
  } catch (error) {
    if (error instanceof InputError) return { kind: "unreadable", diagnostic: error.diagnostic };
    throw error;
  }
}
