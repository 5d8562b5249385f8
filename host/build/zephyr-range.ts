// A policy built alone keeps the whole table, so that its p-states keep their numbers. `port --format zephyr` leaves
// out the p-states that the limits forbid. The Zephyr adapter takes either table. This file finds the position of the
// shorter table within the whole one.

import { withinLimits } from "../board/limits.js";
import { Reader } from "../board/read/reader.js";
import { chooseTables, readTables } from "../board/tables.js";
import { type Diagnostic, InputError } from "../common/diagnostic.js";
import type { LoadedBoard } from "../run/boards.js";
import { toSettings } from "../run/options.js";
import type { PStateRange } from "../toolchain/c/project.js";
import type { BuildOptions } from "./build.js";

/** What `build` says when there is no such range. The adapter then compiles only against the whole table. */
export const NEEDS_WHOLE_TABLE: Diagnostic = {
  severity: "note",
  message: "the policy can choose a p-state that port --format zephyr leaves out",
  remedy: "list every p-state of downclock.h in Zephyr's /performance-states",
};

/** The p-states that `port` writes. Undefined if it writes none, or if the policy could choose one that it leaves out. */
export function zephyrRange({ source, choice, board }: LoadedBoard, options: BuildOptions): PStateRange | undefined {
  const reader = new Reader(source);
  const [domain] = chooseTables(reader, readTables(reader, choice.bin), choice);
  if (!domain) return undefined;
  const { points } = domain;
  try {
    const written = withinLimits(reader, domain, points, { turbo: options.turbo === true });
    const allowed = withinLimits(reader, domain, points, { turbo: false, settings: toSettings(options.set) });
    // A thermal limit overrides a frequency floor, so the slowest p-state is reachable too.
    const reachable = board.heat?.zones.length ? [...allowed, ...points.slice(-1)] : allowed;
    if (!reachable.every((point) => written.includes(point))) return undefined;
    const first = points.findIndex((point) => written.includes(point));
    const hasGap = written.some((point, index) => point !== points[first + index]);
    return hasGap ? undefined : { first, count: written.length };
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
