import { type Diagnostic, InputError, type Place } from "../../common/diagnostic.js";
import { LIMITS } from "../limits.js";

/** Maps an offset back to a position in the user's source. */
export interface Locator {
  placeAt(offset: number, length: number): Place;
}

/** A source position whose Place is computed lazily. Every node and property has one, but few are ever shown. */
export class SourceLocation {
  private knownPlace: Place | undefined = undefined;

  constructor(
    private readonly locator: Locator,
    readonly offset: number,
    readonly length: number,
  ) {}

  get place(): Place {
    this.knownPlace ??= this.locator.placeAt(this.offset, this.length);
    return this.knownPlace;
  }

  /** Returns `file:line`, for use in a message that points at another location. */
  toString(): string {
    const { file, line } = this.place;
    return `${file}:${line}`;
  }

  error(cause: string, remedy: string): InputError {
    return new InputError(cause, remedy, { place: this.place });
  }
}

export class Warnings {
  constructor(readonly all: Diagnostic[] = []) {}

  add(location: SourceLocation, message: string, remedy: string): void {
    if (this.all.length < LIMITS.warnings)
      this.all.push({ severity: "warning", message, remedy, place: location.place });
  }
}

/** Truncates the user's text to fit in a message. */
export function truncated(text: string): string {
  return text.length > 80 ? `${text.slice(0, 80)}…` : text;
}
