import type { Diagnostic, Place } from "../../common/diagnostic.js";
import { plural } from "../../common/units.js";
import type { TextFile } from "./text-file.js";

/** Counts the lines that a reader skips, so that each reason gets one warning, with its count and its first line. */
export class WarningCounter {
  private readonly counts = new Map<string, { count: number; readonly place: Place }>();

  constructor(private readonly file: TextFile) {}

  /** `text` is the line that is being read. */
  add(message: string, text: string): void {
    const seen = this.counts.get(message);
    if (seen) seen.count++;
    else this.counts.set(message, { count: 1, place: this.file.place(text) });
  }

  get warnings(): Diagnostic[] {
    return [...this.counts].map(([message, { count, place }]) => {
      const lines = `${plural(count, "line")}${count > 1 ? ", the first here" : ""}`;
      return { severity: "warning", message: `${message} (${lines})`, place };
    });
  }
}
