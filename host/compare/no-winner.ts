// The cases in which the runs of a workload cannot show which policy is best.

import type { Board } from "../board/board.js";
import { formatTime } from "../common/units.js";
import { boardIntervalUs } from "../machine/intervals.js";
import { countJobs } from "../result/job-count.js";
import type { Result } from "../result/result.js";
import { CAPTURE_COMMAND } from "../workloads/traces/coverage.js";

export interface NoWinner {
  readonly cause: "no-jobs" | "coarse-samples" | "overload" | "sensitivity";
  readonly message: string;
  readonly remedy: string;
}

/** Samples of up to this length show the bursts that decide between policies. */
const MAX_FINE_SAMPLE_US = 100_000;
/** A recorder's samples are slightly longer than the length that was requested. */
const JITTER_FACTOR = 1.2;

/** `runs` are of one workload under several policies, or of several workloads under one. */
export function whyNoWinner(runs: readonly Result[], board: Board): NoWinner | undefined {
  for (const { workload, fit, os, tickHz } of runs) {
    const intervalUs = boardIntervalUs(board, { name: os, tickHz });
    const limitUs = Math.max(MAX_FINE_SAMPLE_US, intervalUs);
    if (fit?.sampleUs === undefined || fit.sampleUs <= JITTER_FACTOR * limitUs) continue;
    const [sample, interval, limit] = [fit.sampleUs, intervalUs, limitUs].map((us) => formatTime(us * 1000));
    return {
      cause: "coarse-samples",
      message: `${workload} has samples of ${sample}, which hide the bursts that a policy on this board sees every ${interval}`,
      remedy: `record samples of ${limit} or less with \`downclock record -o FILE\`, or capture a trace with \`${CAPTURE_COMMAND}\``,
    };
  }
  // A violation may stop a run before its first job.
  const finished = runs.filter(({ violations }) => violations.length === 0);
  if (finished.length === 0 || finished.some(hasJobs)) return undefined;
  const names = [...new Set(finished.map(({ workload }) => workload))];
  return {
    cause: "no-jobs",
    message: `no job of ${names.join(" or ")} starts within the run, so nothing tests a policy`,
    remedy: "use a workload that has work, or a --duration that reaches it",
  };
}

function hasJobs({ tasks, work }: Result): boolean {
  return countJobs({ tasks }) > 0 || work.doneCycles + work.undoneCycles > 0 || work.stall !== undefined;
}
