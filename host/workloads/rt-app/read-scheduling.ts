import { type DeadlineScheduling, MAX_REAL_TIME_PRIORITY, type Scheduling } from "../scheduling.js";
import type { Member } from "./json.js";
import { lastOf, type ValueReader } from "./values.js";

export type Policy = Scheduling["policy"];

export const POLICIES: readonly Policy[] = [
  "SCHED_OTHER",
  "SCHED_BATCH",
  "SCHED_IDLE",
  "SCHED_FIFO",
  "SCHED_RR",
  "SCHED_DEADLINE",
];

const DEADLINE_KEYS = ["dl-runtime", "dl-period", "dl-deadline"];
/** The default value of each utilization clamp, which restricts nothing. */
const DEFAULT_CLAMPS = new Map([
  ["util_min", 0],
  ["util_max", 1024],
]);
export const SCHEDULING_KEYS = ["policy", "priority", ...DEADLINE_KEYS, ...DEFAULT_CLAMPS.keys()];

const DEFAULT_REAL_TIME_PRIORITY = 10;
// Linux rejects smaller values.
const MIN_DL_RUNTIME_NS = 1024;
const MIN_DL_PERIOD_NS = 100_000;

export function readTaskScheduling(
  values: ValueReader,
  task: Member,
  members: readonly Member[],
  defaultPolicy: Policy,
): Scheduling {
  rejectClamps(values, members);
  const stated = lastOf(members, "policy");
  const policy = stated ? values.choice(stated, POLICIES) : defaultPolicy;
  if (policy !== "SCHED_DEADLINE") return readPriority(values, members, policy);
  return readDeadline(values, stated ?? task, members, true);
}

/** Returns undefined if the phase leaves the thread's scheduling as it is. */
export function readPhaseScheduling(
  values: ValueReader,
  members: readonly Member[],
  currentPolicy: Policy,
): Scheduling | undefined {
  rejectClamps(values, members);
  const stated = lastOf(members, "policy");
  const policy = stated ? values.choice(stated, POLICIES) : currentPolicy;
  const change = stated ?? lastOf(members, "priority");
  if (policy !== "SCHED_DEADLINE") return change && readPriority(values, members, policy);
  const deadlineChange = change ?? members.find(({ key }) => DEADLINE_KEYS.includes(key));
  return deadlineChange && readDeadline(values, deadlineChange, members, false);
}

function readPriority(
  values: ValueReader,
  members: readonly Member[],
  policy: Exclude<Policy, "SCHED_DEADLINE">,
): Scheduling {
  const node = lastOf(members, "priority")?.node;
  if (policy === "SCHED_FIFO" || policy === "SCHED_RR") {
    if (!node) return { policy, priority: DEFAULT_REAL_TIME_PRIORITY };
    const remedy = "a larger priority is more urgent; for a nice value, set the policy to SCHED_OTHER";
    return { policy, priority: values.integer(`the priority of ${policy}`, node, 1, MAX_REAL_TIME_PRIORITY, remedy) };
  }
  // rt-app passes neither a nice value nor a slice to SCHED_IDLE.
  if (policy === "SCHED_IDLE") return { policy, nice: 0 };
  const remedy = "it is the nice value; for a real-time priority, set the policy to SCHED_FIFO or SCHED_RR";
  const nice = node ? values.integer(`the priority of ${policy}`, node, -20, 19, remedy) : 0;
  const sliceNs = timeIn(values, members, "dl-runtime");
  return { policy, nice, ...(sliceNs ? { sliceNs } : {}) };
}

/** A task, but not a phase, may use the older keys without `dl-`. They apply only if the `dl-` value is zero. */
function readDeadline(
  values: ValueReader,
  owner: Member,
  members: readonly Member[],
  allowsOlderKeys: boolean,
): DeadlineScheduling {
  let runtimeNs = timeIn(values, members, "dl-runtime") ?? 0;
  let periodNs = timeIn(values, members, "dl-period") ?? runtimeNs;
  let deadlineNs = timeIn(values, members, "dl-deadline") ?? periodNs;
  if (allowsOlderKeys) {
    runtimeNs ||= timeIn(values, members, "runtime") ?? 0;
    periodNs ||= timeIn(values, members, "period") ?? runtimeNs;
    deadlineNs ||= timeIn(values, members, "deadline") ?? periodNs;
  }
  const example = 'write it like "dl-runtime": 2000, "dl-period": 10000';
  if (runtimeNs < MIN_DL_RUNTIME_NS || periodNs < MIN_DL_PERIOD_NS) {
    throw values.error("SCHED_DEADLINE needs a dl-runtime of 2 µs or more, and a dl-period of 100 µs", example, owner);
  }
  if (runtimeNs > deadlineNs || deadlineNs > periodNs) {
    const given = [runtimeNs, deadlineNs, periodNs].map((ns) => ns / 1000).join(", ");
    const cause = `SCHED_DEADLINE needs dl-runtime ≤ dl-deadline ≤ dl-period, but they are ${given}`;
    throw values.error(cause, example, owner);
  }
  return { policy: "SCHED_DEADLINE", runtimeNs, deadlineNs, periodNs };
}

function timeIn(values: ValueReader, members: readonly Member[], key: string): number | undefined {
  const member = lastOf(members, key);
  return member && values.timeNs(member);
}

function rejectClamps(values: ValueReader, members: readonly Member[]): void {
  for (const [key, defaultValue] of DEFAULT_CLAMPS) {
    const clamp = lastOf(members, key);
    if (!clamp || clamp.node.value === defaultValue || clamp.node.value === -1) continue;
    const tunable = key === "util_min" ? "min-freq" : "max-freq";
    const remedy = `remove it; --set ${tunable} limits the clock for all threads`;
    throw values.error(`${key} cannot be simulated: a thread's utilization is not clamped`, remedy, clamp);
  }
}
