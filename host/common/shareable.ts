// Pages, reports and saved files get passed on. These functions decide what they may say about the user's machine.

import type { Diagnostic } from "./diagnostic.js";
import { plural } from "./units.js";

/** Absolute on Linux or Windows, a file URL, or a path with a `..` step, which can spell out any folder. */
const OUTSIDE_WORKING_FOLDER = /^(?:[A-Za-z]:|file:|~)?[/\\]|(?:^|[/\\])\.\.(?:[/\\]|$)/;

/** Returns a path that stays below the working folder as it is. Of any other path, returns only the last name. */
export function shareablePath(path: string): string {
  if (!OUTSIDE_WORKING_FOLDER.test(path)) return path;
  return path.split(/[/\\]/).findLast((name) => name !== "") ?? ".";
}

/** The notes that state what the simulation assumed, without the text of the lines that they point at. */
export function shareableNotes(diagnostics: readonly Diagnostic[]): Diagnostic[] {
  return diagnostics
    .filter(({ severity, quotesUnusedInput }) => severity === "note" && !quotesUnusedInput)
    .map(({ place, argument: _argument, ...note }) => ({
      ...note,
      place: place && { ...place, file: shareablePath(place.file), excerpt: "" },
    }));
}

/**
 * What a page may show of `diagnostics`. A warning is about input that does not change the answer, and often quotes
 * it. So one warning stands for them all, and gives only their files and lines.
 */
export function shareableDiagnostics(diagnostics: readonly Diagnostic[]): Diagnostic[] {
  const warnings = diagnostics.filter(({ severity }) => severity !== "note");
  if (warnings.length === 0) return shareableNotes(diagnostics);
  const places = new Set(warnings.flatMap(({ place }) => (place ? `${shareablePath(place.file)}:${place.line}` : [])));
  const where = places.size > 0 ? ` (${[...places].join(", ")})` : "";
  const message =
    `the command printed ${plural(warnings.length, "warning")}${where}; ` +
    "a page leaves out the text of warnings, as it may quote unused input";
  return [{ severity: "warning", message }, ...shareableNotes(diagnostics)];
}
