// A policy built alone keeps the whole table, so that its p-states keep their numbers. `port --format zephyr` leaves
// out the p-states that the limits forbid. The Zephyr adapter takes either table. This file finds the position of the
// shorter table within the whole one.

import type { Board } from "../board/board.js";
import type { CheckedBoard } from "../board/check/checked-board.js";
import { withinLimits } from "../board/limits.js";
import { type Diagnostic, unlessRejected } from "../common/diagnostic.js";
import { toSettings } from "../run/options.js";
import type { PStateRange } from "../toolchain/c/project.js";
import type { BuildOptions } from "./build.js";

/** The note for when `zephyrRange` finds no range. The adapter then compiles only against the whole table. */
export const NEEDS_WHOLE_TABLE: Diagnostic = {
  severity: "note",
  message: "the policy can choose a p-state that port --format zephyr leaves out",
  remedy: "list every p-state of downclock.h in Zephyr's /performance-states",
};

/** The p-states that `port` writes. Undefined if it writes none, or if the policy could choose one that it leaves out. */
export function zephyrRange(
  { reader, domains }: CheckedBoard,
  board: Board,
  options: BuildOptions,
): PStateRange | undefined {
  const [domain] = domains;
  if (!domain) return undefined;
  const { points } = domain;
  const written = unlessRejected(() => withinLimits(reader, domain, points, { turbo: options.turbo === true }));
  const allowed = unlessRejected(() =>
    withinLimits(reader, domain, points, { turbo: false, settings: toSettings(options.set) }),
  );
  if (!written || !allowed) return undefined;
  // A thermal limit overrides a frequency floor, so the slowest p-state is reachable too.
  const reachable = board.heat?.zones.length ? [...allowed, ...points.slice(-1)] : allowed;
  if (!reachable.every((point) => written.includes(point))) return undefined;
  const first = points.findIndex((point) => written.includes(point));
  const hasGap = written.some((point, index) => point !== points[first + index]);
  return hasGap ? undefined : { first, count: written.length };
}
