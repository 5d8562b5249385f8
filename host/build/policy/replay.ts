// Replays a trial's events through a policy's image, and compares every choice with the whole firmware's.

import { formatTime } from "../../common/units.js";
import type { Decision } from "../../firmware/decisions.js";
import type { Machine } from "../../machine/machine.js";
import { compareChoice } from "./compare.js";
import type { TrialEvent } from "./events.js";
import type { PolicyInstance } from "./instance.js";
import { TargetMismatch } from "./mismatch.js";
import { USE_ZEPHYR_TARGET } from "./needs.js";

export interface Replay {
  /** The whole firmware, after the trial. */
  readonly full: Machine;
  readonly events: readonly TrialEvent[];
  readonly intervalUs: number;
  readonly hasTasks: boolean;
  /** The readings that follow the trial's own, each with a tick at full load. */
  readonly extraReadings: readonly number[];
}

const FULL_LOAD_PPM = 1_000_000;

/** Uses `policySelect`, as templates/c/zephyr_policy.c does for a policy that needs only the load. */
export function replayTicks(image: PolicyInstance, { full, events, intervalUs, extraReadings }: Replay): void {
  const { entries, lines } = image;
  let [lastUs, choice] = [0, 0];
  const tick = (nowUs: number, loadPpm: number, hasIdled: boolean, current: number): void => {
    lastUs = nowUs;
    choice = entries.policySelect(0, BigInt(nowUs), loadPpm, Number(hasIdled), current);
    lines.push(`tick ${nowUs} ${loadPpm} ${Number(hasIdled)} ${current} ${choice}`);
  };
  for (const event of events) {
    if (event.kind === "start") {
      image.expectStarted(entries.policyStart(0, event.ns / 1000n, event.pstate));
      lines.push(`start ${event.ns / 1000n}`);
    } else if (event.kind === "reading") {
      image.giveReading(event.millicelsius);
    } else if ("decision" in event && event.decision) {
      const { timeUs, loadPercent, hasIdled, currentHz } = event.decision;
      image.followMetrics(event.decision);
      // The adapter infers from a CPU's load whether the CPU has idled.
      const idled = loadPercent < 100 || (hasIdled && image.domain.cpus.length > 1);
      tick(timeUs, Math.round(loadPercent * 10_000), idled, image.closestTo(currentHz));
      checkWaitsWholeIntervals(event.decision, entries.inspectNextTickUs(0) >>> 0, intervalUs);
      compareChoice(full, image, event.decision, choice, true);
    }
  }
  for (const millicelsius of extraReadings) {
    image.giveReading(millicelsius);
    tick(lastUs + intervalUs, FULL_LOAD_PPM, false, choice);
  }
}

function checkWaitsWholeIntervals({ policy }: Decision, nextTickUs: number, intervalUs: number): void {
  if (nextTickUs % intervalUs === 0) return;
  const cause = `${policy} sets nextTickUs to ${formatTime(nextTickUs * 1000)}, and --policy-only ticks only every ${formatTime(intervalUs * 1000)}`;
  throw new TargetMismatch(cause, USE_ZEPHYR_TARGET);
}

/** Uses the calls of assembly/api/policy_events.ts, each at the time that the whole firmware saw. */
export function replayEvents(image: PolicyInstance, { full, events, hasTasks }: Replay): void {
  const { entries } = image;
  for (const event of events) {
    const decision = "decision" in event ? event.decision : undefined;
    if (decision) image.followMetrics(decision);
    if (event.kind === "start") image.expectStarted(entries.policyStartEvents(event.ns, event.pstate));
    else if (event.kind === "current") entries.policySetCurrent(event.pstate, event.ns);
    else if (event.kind === "idle-enter") entries.policyIdleEnter(event.cpu, event.ns);
    else if (event.kind === "idle-exit") entries.policyIdleExit(event.cpu, event.ns);
    else if (event.kind === "tick") entries.policyTick(event.ns);
    else if (event.kind === "reading") image.giveReading(event.millicelsius);
    else if (hasTasks) replayTaskEvent(image, event);
    if (!decision) continue;
    checkWaitFitsTick(decision, entries.inspectNextTickUs(0) >>> 0, full.os.tickHz);
    compareChoice(full, image, decision, entries.policyTarget(), false);
  }
}

function replayTaskEvent({ entries }: PolicyInstance, event: TrialEvent): void {
  if (event.kind === "task-remove") entries.policyTaskRemove(event.task);
  if (event.kind === "task-update")
    entries.policyTaskUpdate(event.cpu, event.task, event.priority, Number(event.isRunnable));
  if (event.kind === "task-runnable")
    entries.policyTaskSetRunnable(event.cpu, event.task, Number(event.isRunnable), event.ns);
}

function checkWaitFitsTick({ policy }: Decision, nextTickUs: number, tickHz: number): void {
  if (nextTickUs === 0 || nextTickUs >= Math.floor(1e6 / tickHz)) return;
  const cause = `${policy} sets nextTickUs to ${formatTime(nextTickUs * 1000)}, which is less than one of Zephyr's ticks`;
  throw new TargetMismatch(cause, "pass --tick 10kHz, which is Zephyr's default");
}
