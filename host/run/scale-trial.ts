// A plan estimates the scale that fits from the board's top speed. Trial runs confirm it, as they include the board's
// frequency limits, thermal throttling, idle states and scheduler.

import { InputError } from "../common/diagnostic.js";
import type { SystemSetup } from "../machine/boot-table.js";
import type { Machine } from "../machine/machine.js";
import { roundScaleDown } from "../workloads/capacity.js";
import { overloadNote, scaleRemedy } from "../workloads/replay-plan.js";
import type { Plan } from "../workloads/workload.js";

const MAX_TRIALS = 12;
const SHRINK_FACTOR = 0.88;
/** Long enough for a board to heat up, and short enough that a day-long recording is not delayed by its trial. */
const MAX_TRIAL_US = 600e6;
/** A trial is checked this many times, so that one which fails ends early. */
const CHECKS_PER_TRIAL = 50;

/** Boots the same workload under `performance`, at another scale. */
type BootTrial = (scale: number) => Promise<Machine>;

/** The scales that trials have confirmed for one workload. Undefined means that no trial passed. */
export type ScaleCache = Map<string, Promise<number | undefined>>;

/** Returns `plan`, with a smaller suggested scale if `performance` misses a deadline at the estimated one. */
export async function withConfirmedScale(
  plan: Plan,
  { board, os }: Pick<SystemSetup, "board" | "os">,
  cache: ScaleCache,
  boot: BootTrial,
): Promise<Plan> {
  const { fit, cpuNearLimit: cpu } = plan;
  if (!fit || (fit.scaleThatFits === undefined && cpu === undefined)) return plan;
  const estimate = fit.scaleThatFits ?? fit.scale;
  const key = JSON.stringify([board.name, board.settings, os, plan.durationNs, fit]);
  const search = cache.get(key) ?? findScale(estimate, boot);
  cache.set(key, search);

  // If no trial passed, the amount of work is not the cause. A fault or a slow wake-up can be.
  const scaleThatFits = (await search) ?? estimate;
  if (scaleThatFits === estimate) return plan;
  const notes =
    cpu === undefined
      ? plan.notes.map((note) =>
          note.remedy === scaleRemedy(estimate) ? { ...note, remedy: scaleRemedy(scaleThatFits) } : note,
        )
      : [...plan.notes, overloadNote({ cpu, scaleThatFits }, board)];
  return { ...plan, fit: { ...fit, scaleThatFits }, notes };
}

async function findScale(estimate: number, boot: BootTrial): Promise<number | undefined> {
  let scale = estimate;
  try {
    for (let trial = 0; trial < MAX_TRIALS; trial++) {
      if (missesNoDeadline(await boot(scale))) return scale;
      scale = roundScaleDown(scale * SHRINK_FACTOR);
    }
  } catch (error) {
    // The workload's actions may need the user's policy. Any other mistake is reported by the user's own run.
    if (!(error instanceof InputError)) throw error;
  }
  return undefined;
}

function missesNoDeadline(machine: Machine): boolean {
  const stepUs = Math.ceil(Math.min(machine.setup.plan.durationNs / 1000, MAX_TRIAL_US) / CHECKS_PER_TRIAL);
  for (let check = 0; check < CHECKS_PER_TRIAL && !machine.isFinished; check++) {
    machine.run(1000 * stepUs);
    const { deadlines, violations } = machine.result();
    if (deadlines.missed > 0 || violations.length > 0) return false;
  }
  return true;
}
