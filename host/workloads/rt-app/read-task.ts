import { MAX_TASKS } from "../limits.js";
import type { Scheduling } from "../scheduling.js";
import { isEvent, type ParsedEvent, readEvents } from "./events.js";
import type { Member } from "./json.js";
import { type Policy, readPhaseScheduling, readTaskScheduling, SCHEDULING_KEYS } from "./read-scheduling.js";
import { lastOf, type ValueReader } from "./values.js";

export const TASK_EXAMPLE = '{ "run": 2000, "sleep": 8000 }';

/** `nodes_membind` is ignored, because no simulated event accesses memory. */
const PHASE_SETTINGS = ["loop", "cpus", "taskgroup", "nodes_membind", ...SCHEDULING_KEYS];
const TASK_SETTINGS = [...PHASE_SETTINGS, "instance", "delay", "phases", "period", "deadline"];

export interface ParsedPhase {
  readonly loops: number;
  readonly cpus: readonly number[] | undefined;
  /** The control group that the thread moves to, if it moves. */
  readonly taskgroup: Member | undefined;
  readonly events: readonly ParsedEvent[];
}

export interface ParsedTask {
  readonly member: Member;
  readonly instances: number;
  readonly delayNs: number;
  readonly loops: number;
  readonly scheduling: Scheduling;
  readonly phases: readonly ParsedPhase[];
}

export function readTask(values: ValueReader, task: Member, defaultPolicy: Policy): ParsedTask {
  const members = values.members(task, TASK_EXAMPLE);
  const [instance, delay] = [lastOf(members, "instance"), lastOf(members, "delay")];
  const scheduling = readTaskScheduling(values, task, members, defaultPolicy);
  const hasPhases = lastOf(members, "phases") !== undefined;
  const isObsolete = !hasPhases && lastOf(members, "exec") !== undefined && !members.some(isEvent);
  if (!isObsolete) warnOfUnusedPeriod(values, members, scheduling);
  const readOnlyPhase = (): ParsedPhase => ({
    loops: 1,
    cpus: values.cpus(members),
    taskgroup: readTaskgroup(values, members),
    events: isObsolete ? readObsolete(values, task, members) : readEvents(values, members, TASK_SETTINGS),
  });
  return {
    member: task,
    instances: instance ? values.integer("instance", instance.node, 0, MAX_TASKS, "give the number of threads") : 1,
    delayNs: delay ? values.timeNs(delay) : 0,
    loops: (hasPhases ? values.loops(members) : readPhaseLoops(values, members)) ?? Number.POSITIVE_INFINITY,
    scheduling,
    phases: hasPhases ? readPhases(values, members, scheduling.policy) : [readOnlyPhase()],
  };
}

function readPhases(values: ValueReader, members: readonly Member[], taskPolicy: Policy): ParsedPhase[] {
  const isBudget = ({ key }: Member): boolean => key === "runtime" && taskPolicy === "SCHED_DEADLINE";
  for (const stray of members.filter((member) => isEvent(member) && !isBudget(member))) {
    values.warn("an event beside phases is ignored, as rt-app ignores it", "move it into a phase", stray);
  }
  const settings = members.filter((member) => !isEvent(member));
  readEvents(values, settings, TASK_SETTINGS);

  const cpus = values.cpus(members);
  const taskgroup = readTaskgroup(values, members);
  let policy = taskPolicy;
  return values.within(members, "phases", `{ "light": ${TASK_EXAMPLE} }`).map((phase, index) => {
    const parts = values.members(phase, TASK_EXAMPLE);
    const scheduling = readPhaseScheduling(values, parts, policy);
    policy = scheduling?.policy ?? policy;
    const events = readEvents(values, parts, PHASE_SETTINGS);
    return {
      loops: readPhaseLoops(values, parts) ?? 1,
      cpus: values.cpus(parts) ?? cpus,
      taskgroup: readTaskgroup(values, parts) ?? (index === 0 ? taskgroup : undefined),
      events: scheduling ? [{ kind: "schedule", scheduling }, ...events] : events,
    };
  });
}

/** rt-app checks the count only after a pass, so 0 loops for ever. A task without phases is treated as one phase. */
function readPhaseLoops(values: ValueReader, members: readonly Member[]): number | undefined {
  const loops = values.loops(members);
  if (loops !== 0) return loops;
  const remedy = 'to skip a phase, remove it; to skip a task, give it "instance": 0';
  values.warn("a loop of 0 repeats for ever, as it does in rt-app", remedy, lastOf(members, "loop") as Member);
  return Number.POSITIVE_INFINITY;
}

function readTaskgroup(values: ValueReader, members: readonly Member[]): Member | undefined {
  const taskgroup = lastOf(members, "taskgroup");
  return taskgroup && values.name(taskgroup) !== "" ? taskgroup : undefined;
}

/** These keys look as if they made a task periodic, but they are only older names for dl-period and dl-deadline. */
function warnOfUnusedPeriod(values: ValueReader, members: readonly Member[], { policy }: Scheduling): void {
  if (policy === "SCHED_DEADLINE" && !lastOf(members, "dl-runtime")) return;
  for (const member of members.filter(({ key }) => key === "period" || key === "deadline")) {
    const remedy = policy === "SCHED_DEADLINE" ? `write dl-${member.key}` : "to make the task periodic, add a timer";
    values.warn(`${member.key} is ignored here, as rt-app ignores it`, remedy, member);
  }
}

/** rt-app's first format had only periodic tasks. */
function readObsolete(values: ValueReader, task: Member, members: readonly Member[]): ParsedEvent[] {
  const example = '{ "exec": 2000, "period": 10000 }';
  const exec = values.required(members, "exec", task, example);
  const periodNs = values.timeNs(values.required(members, "period", task, example));
  const deadline = lastOf(members, "deadline");
  const unsupported = lastOf(members, "resources") ?? (deadline && values.timeNs(deadline) !== periodNs && deadline);
  if (unsupported) {
    const cause = `${unsupported.key} belongs to rt-app's obsolete format, and cannot be simulated`;
    throw values.error(cause, "write the task with run, timer, lock and unlock events", unsupported);
  }
  values.warn("today's rt-app rejects exec and period", "write a run and an absolute timer, which mean the same", exec);
  readEvents(values, members, [...TASK_SETTINGS, "exec"]);
  const ns = values.timeNs(exec);
  const timer = { kind: "timer", name: "unique", periodNs, isAbsolute: true } as const;
  return ns > 0 ? [{ kind: "run", ns }, timer] : [timer];
}
