// Text for the work that a run did and left undone. It is shown next to the run's energy.

import { formatPercent } from "../../common/text.js";
import { formatCycles, formatTime } from "../../common/units.js";
import type { WorkResult } from "../../result/result.js";

function formatAmount(cycles: number, stallUs = 0): string {
  const stall = `${formatTime(stallUs * 1000)} of stalls`;
  if (stallUs === 0) return formatCycles(cycles);
  return cycles === 0 ? stall : `${formatCycles(cycles)} and ${stall}`;
}

export function formatDone({ doneCycles, stall }: WorkResult): string {
  return formatAmount(doneCycles, stall?.doneUs);
}

export function formatUndone(work: WorkResult): string {
  return hasUndone(work) ? formatAmount(work.undoneCycles, work.stall?.undoneUs) : "none";
}

export function hasUndone({ undoneCycles, stall }: WorkResult): boolean {
  return undoneCycles > 0 || (stall?.undoneUs ?? 0) > 0;
}

/** Whether work is left undone, other than the jobs that were in progress when the run ended. */
export function isBehind({ undoneCycles, inProgressCycles, stall }: WorkResult): boolean {
  return undoneCycles > inProgressCycles || (stall !== undefined && stall.undoneUs > stall.inProgressUs);
}

/** As in "350 Mcycles left undone (58%)". */
export function describeUndone(work: WorkResult): string {
  const { doneCycles, undoneCycles, droppedCycles } = work;
  if (!hasUndone(work)) return "none left undone";
  if (!isBehind(work)) return `${formatUndone(work)} still in progress at the end`;
  const share = undoneCycles > 0 ? ` (${formatPercent(undoneCycles / (doneCycles + undoneCycles))})` : "";
  const dropped = droppedCycles > 0 ? `, of which ${formatCycles(droppedCycles)} dropped` : "";
  return `${formatUndone(work)} left undone${share}${dropped}`;
}

export function describeWork(work: WorkResult): string {
  return `${formatDone(work)} done, ${describeUndone(work)}`;
}
