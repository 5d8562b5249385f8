// The SoC that `checkSoc` checks, and how a check is declared.

import type { Image } from "../../firmware/image.js";
import type { LoadedBoard } from "../../run/boards.js";

/** The outcome of a check that has passed: how many cases it tried, or why it does not apply to the SoC. */
export type Outcome = { readonly cases: number } | { readonly skipped: string };

export type Check = (subject: Subject) => Outcome;

export interface Subject {
  readonly loaded: LoadedBoard;
  readonly image: Image;
  /** The kinds of fault that the SoC's models declare. */
  readonly faultKinds: ReadonlySet<string>;
  /** The registers that the firmware accesses while the rate is constant, which are mostly the timer's. */
  readonly routineRegisters: ReadonlySet<string>;
}
