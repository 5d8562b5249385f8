// Pages, reports and saved files get passed on. These functions decide what they may say about the user's machine.

import type { Diagnostic } from "./diagnostic.js";

/** Absolute on Linux or Windows, a file URL, or a path with a `..` step, which can spell out any folder. */
const OUTSIDE_WORKING_FOLDER = /^(?:[A-Za-z]:|file:|~)?[/\\]|(?:^|[/\\])\.\.(?:[/\\]|$)/;

/** Returns a path that stays below the working folder as it is. Of any other path, returns only the last name. */
export function shareablePath(path: string): string {
  if (!OUTSIDE_WORKING_FOLDER.test(path)) return path;
  return path.split(/[/\\]/).findLast((name) => name !== "") ?? ".";
}

/**
 * Whether a page may repeat the text of a diagnostic. Notes state what the simulation assumed. A warning, or anything
 * that points at the user's text, may quote a part of the input that the simulation did not use.
 */
export function isShareable({ severity, place, argument }: Diagnostic): boolean {
  return severity === "note" && !place && !argument;
}
