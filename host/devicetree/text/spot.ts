import { type Diagnostic, InputError, type Place } from "../../common/diagnostic.js";
import { LIMITS } from "../limits.js";

/** Something whose offsets lead back to what the user wrote. */
export interface Locator {
  placeAt(offset: number, length: number): Place;
}

/** A place not yet worked out. Every node and property has one, and very few are ever shown. */
export class Spot {
  constructor(
    private readonly locator: Locator,
    private readonly offset: number,
    private readonly length: number,
  ) {}

  get place(): Place {
    return this.locator.placeAt(this.offset, this.length);
  }

  /** `file:line`, for a message about another spot. */
  toString(): string {
    const { file, line } = this.place;
    return `${file}:${line}`;
  }

  error(cause: string, remedy: string): InputError {
    return new InputError(cause, remedy, { place: this.place });
  }
}

export class Warnings {
  readonly all: Diagnostic[] = [];

  add(spot: Spot, message: string, remedy: string): void {
    if (this.all.length < LIMITS.warnings) this.all.push({ severity: "warning", message, remedy, place: spot.place });
  }
}

/** The user's text, short enough for a message. */
export function abridged(text: string): string {
  return text.length > 80 ? `${text.slice(0, 80)}…` : text;
}
