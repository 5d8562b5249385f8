import type { Diagnostic, Place } from "../common/diagnostic.js";
import { LIMITS } from "./limits.js";

/** Collects warnings without duplicates, because a package that 128 CPUs share is read 128 times. */
export class Warnings {
  private readonly found = new Map<string, Diagnostic>();

  add(message: string, remedy: string, place: Place): void {
    if (this.found.size >= LIMITS.warnings) return;
    this.found.set(`${place.file}:${place.line}:${message}`, { severity: "warning", message, remedy, place });
  }

  list(): Diagnostic[] {
    return [...this.found.values()];
  }
}
