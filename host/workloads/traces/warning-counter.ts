import type { Diagnostic, Place } from "../../common/diagnostic.js";
import { plural } from "../../common/units.js";
import { detached, type TextFile } from "./text-file.js";

/** A damaged file could have a new kind on every line. */
const MOST_KINDS = 500;

/** Counts what a reader cannot honour, to warn once of each kind, with its count and its first line. */
export class Tally {
  private readonly kinds = new Map<string, { count: number; readonly place: Place }>();

  constructor(
    private readonly file: TextFile,
    private readonly describe: (kind: string) => Pick<Diagnostic, "message" | "remedy"> = (message) => ({ message }),
  ) {}

  /** Of the line that is being visited. It is shown if its text is given. */
  add(kind: string, excerpt = ""): void {
    const seen = this.kinds.get(kind);
    if (seen) seen.count++;
    else if (this.kinds.size >= MOST_KINDS && kind !== "further") this.add("further");
    else this.kinds.set(detached(kind), { count: 1, place: this.file.place(excerpt) });
  }

  get warnings(): Diagnostic[] {
    return [...this.kinds].map(([kind, { count, place }]) => {
      const { message, ...rest } = this.describe(kind);
      const times = `${plural(count, "line")}${count > 1 ? ", the first here" : ""}`;
      return { severity: "warning", message: `${message} (${times})`, ...rest, place };
    });
  }
}
