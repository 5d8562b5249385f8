import type { Board } from "../board/board.js";
import { InputError } from "../common/diagnostic.js";
import type { Machine } from "../machine/machine.js";
import { type SstControl, sstOf } from "../machine/sst.js";
import type { Target } from "../machine/targets.js";

/** What a command may know before the board has run. Parsing keeps the names as they will be once it has been performed. */
export interface Context {
  readonly machine: Machine;
  readonly board: Board;
  readonly requests: Map<string, Target>;
  readonly points: Set<string>;
  /** Writes what has been done so far as a workload file. Only a session that was given a way to has it. */
  readonly save?: ((path: string, mayReplace: boolean) => string[]) | undefined;
}

/** Time that a command lets pass. It may pass in parts, so that a person can cut it short. */
export interface PendingRun {
  /** Goes on until it is over, and then returns true; or until `shouldPause`, which is asked very often. */
  advance(shouldPause?: () => boolean): boolean;
  /** What to print, whether or not it is over. */
  report(): string[];
}

/** Does it, and returns what to print; or begins it. */
export type Handler = () => string[] | PendingRun | undefined;

export interface Command {
  /** Its words, then its arguments in capitals; those in brackets may be left out, and … takes any number. */
  readonly usage: string;
  readonly summary: string;
  /** What `help` adds when asked about this command alone, and the docs too. */
  details?(): readonly string[];
  /** It lets time pass. */
  readonly isPendingRun?: boolean;
  /** It acts on the board, and so may stand in a workload's `actions`. Those are a stored format. */
  readonly isAction?: boolean;
  /** Checks all that can be checked now, and throws an InputError if it is wrong. */
  parse(words: readonly string[], context: Context): Handler;
  /** What the last of `words` could become. The caller drops those that do not start with it. */
  complete?(words: readonly string[], context: Context): Iterable<string>;
}

/** Decimal, or hexadecimal after 0x. */
export function parseWhole(text: string, what: string, least: number, most: number): number {
  const value = /^(0x[\da-f_]+|\d+)$/i.test(text) ? Number(text.replaceAll("_", "")) : Number.NaN;
  if (value >= least && value <= most) return value;
  throw new InputError(
    `${what} cannot be ${text}`,
    `use a whole number from ${least} to ${most}, in decimal or after 0x`,
  );
}

/** A completer for one argument. */
export function completing(position: number, choices: (context: Context) => Iterable<string>): Command["complete"] {
  return (words, context) => (words.length === position + 1 ? choices(context) : []);
}

export function requireOmap({ omap, name }: Board, what: string): NonNullable<Board["omap"]> {
  if (omap) return omap;
  throw new InputError(`${name} has no ${what}`, "only OMAP3 boards do");
}

export function requireSst({ machine, board }: Context): SstControl {
  const sst = sstOf(machine);
  if (sst) return sst;
  throw new InputError(`${board.name} has no Speed Select`, "try the board sst");
}

/** Rows in columns, two spaces apart. */
export function aligned(rows: readonly (readonly string[])[]): string[] {
  const widthOf = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widthOf(column)))
      .join("  ")
      .trimEnd(),
  );
}
