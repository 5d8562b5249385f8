// Works out which inputs a policy needs, and rejects a policy whose target cannot give it those.

import { formatHz } from "../../common/units.js";
import type { PolicyInfo } from "../../firmware/catalog.js";
import { configuredIntervalUs } from "../../machine/intervals.js";
import type { Machine } from "../../machine/machine.js";
import type { PolicyCalls } from "../../toolchain/optimize/contents.js";
import type { OptimizedImage } from "../../toolchain/optimize/optimize.js";
import { TargetMismatch } from "./mismatch.js";

export type PolicyTarget = "policy-only" | "zephyr";

/** What the optimiser has found in the policy's code. */
export type PolicyCode = Pick<OptimizedImage, "sampled" | "setsNextTick">;

export const USE_ZEPHYR_TARGET =
  "use --target zephyr, or a policy that needs only each interval's load, such as on-demand";

const TASK_FIELDS = ["task", "tasks", "hasRealTimeTask"];
const UTILIZATION_FIELDS = ["utilization", "runnableUtilization"];
/** A choice that is made in a thread takes effect at Zephyr's next tick. With a slower tick, that delay would matter. */
const MIN_SCHEDULER_TICK_HZ = 1000;

/** Until the policy has been compiled, `code` is unknown, and the result is the least that the policy may need. */
export function callsFor(full: Machine, target: PolicyTarget, code?: PolicyCode): PolicyCalls {
  const { policy, os } = full;
  const { name, cadence } = policy;
  const { sampled = [], setsNextTick = false } = code ?? {};
  const taskField = sampled.find((field) => TASK_FIELDS.includes(field));
  if (target === "policy-only") checkTicksSuffice(policy, taskField);
  if (followsScheduler(policy) && os.tickHz < MIN_SCHEDULER_TICK_HZ) {
    throw new TargetMismatch(
      `${name} chooses when a thread wakes or sleeps, and with a tick of ${formatHz(os.tickHz)} Zephyr would apply a choice too late`,
      `pass --tick ${MIN_SCHEDULER_TICK_HZ}Hz or more`,
    );
  }
  const tasks = followsScheduler(policy) || taskField !== undefined;
  const fitsZephyrTimer =
    cadence === "interval" && !setsNextTick && configuredIntervalUs(os, intervalUsOf(full)) % 1000 === 0;
  const events = tasks || !fitsZephyrTimer || sampled.some((field) => UTILIZATION_FIELDS.includes(field));
  return { load: target === "policy-only" || !events, events, tasks };
}

/** The policy's sampling interval, or 0 if it has none. */
export function intervalUsOf({ policy, tunables }: Machine): number {
  const interval = policy.tunables.find(({ name }) => name === "interval");
  return interval ? tunables.read(interval) : 0;
}

function followsScheduler({ cadence }: PolicyInfo): boolean {
  return cadence === "scheduler" || cadence === "utilization";
}

/** `--policy-only` promises a policy that runs from the caller's own timer, with only the load. */
function checkTicksSuffice(policy: PolicyInfo, taskField: string | undefined): void {
  const reject = (cause: string): never => {
    throw new TargetMismatch(`${policy.name} ${cause}`, USE_ZEPHYR_TARGET);
  };
  if (followsScheduler(policy)) reject("chooses when a task wakes or sleeps, and --policy-only has no task hooks");
  if (policy.cadence === "on-change")
    reject("chooses only when a setting changes, and --policy-only asks at every tick");
  if (taskField) reject(`reads sample.${taskField}, and --policy-only has no task hooks`);
}
