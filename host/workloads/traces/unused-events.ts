import type { Diagnostic } from "../../common/diagnostic.js";
import { plural } from "../../common/units.js";
import { copyString } from "./text-file.js";

/** A damaged file could have a new name on every line. Linux has a few thousand events. */
const MAX_NAMES = 5000;
const SHOWN_NAMES = 3;
const MAX_NAME_LENGTH = 40;

/** Counts the events of a trace that carry no load, to report them all in one line. */
export class UnusedEvents {
  private readonly counts = new Map<string, { count: number }>();
  private total = 0;

  add(name: string): void {
    this.total++;
    const seen = this.counts.get(name);
    if (seen) seen.count++;
    else if (this.counts.size < MAX_NAMES) this.counts.set(copyString(name), { count: 1 });
  }

  get notes(): Diagnostic[] {
    if (this.total === 0) return [];
    const mostCommon = [...this.counts].sort(([, a], [, b]) => b.count - a.count).slice(0, SHOWN_NAMES);
    const names = mostCommon.map(([name]) => name.slice(0, MAX_NAME_LENGTH)).join(", ");
    const others = this.counts.size - mostCommon.length;
    const kinds = others > 0 ? `${names} and ${plural(others, "other kind")}` : names;
    const verbs = this.total === 1 ? "carries no load and is" : "carry no load and are";
    const message = `${plural(this.total, "event")} ${verbs} left out: ${kinds}`;
    return [{ severity: "note", message, quotesUnusedInput: true }];
  }
}
