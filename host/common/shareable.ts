// Users share pages, reports and saved files. These functions limit what those reveal about the user's machine.

import type { Diagnostic } from "./diagnostic.js";
import { plural } from "./units.js";

/** Matches an absolute Linux or Windows path, a file URL, or a path with `..`, which can reveal any folder's name. */
const OUTSIDE_WORKING_FOLDER = /^(?:[A-Za-z]:|file:|~)?[/\\]|(?:^|[/\\])\.\.(?:[/\\]|$)/;

/** Returns a path inside the working folder unchanged. For any other path, returns only the last component. */
export function shareablePath(path: string): string {
  if (!OUTSIDE_WORKING_FOLDER.test(path)) return path;
  return path.split(/[/\\]/).findLast((name) => name !== "") ?? ".";
}

/** The notes that state what the simulation assumed, without the text of the lines that they point at. */
export function shareableNotes(diagnostics: readonly Diagnostic[]): Diagnostic[] {
  return diagnostics
    .filter(({ severity, quotesUnusedInput }) => severity === "note" && !quotesUnusedInput)
    .map(withShareablePlace);
}

/** Returns the diagnostic without its source line, its folder and its command-line argument. */
export function withShareablePlace({ place, argument: _argument, ...note }: Diagnostic): Diagnostic {
  return { ...note, place: place && { ...place, file: shareablePath(place.file), excerpt: "" } };
}

/**
 * Returns the diagnostics that a shared page may show. Warnings are about input that does not affect the result, and
 * often quote that input. They are therefore replaced by one warning that lists only their files and lines.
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
