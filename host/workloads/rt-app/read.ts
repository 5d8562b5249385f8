import type { Source } from "../../common/source.js";
import { LONGEST_DURATION_NS, MOST_TASKS } from "../limits.js";
import { pausesOf } from "./cursor.js";
import { append, isEvent, readEvents, warnOfKey } from "./events.js";
import { type Member, parseLooseJson } from "./json.js";
import type { Event, Phase, Program, ThreadProgram } from "./program.js";
import { lastOf, Values } from "./values.js";

const SECTIONS = ["tasks", "global", "resources"];
const PHASE_SETTINGS = ["loop", "cpus"];
const TASK_SETTINGS = [...PHASE_SETTINGS, "instance", "delay", "phases"];
/** Besides `duration`, they concern rt-app's logs and its host, and change no load. */
const GLOBAL_SETTINGS = [
  ...["duration", "calibration", "logdir", "log_basename", "log_size", "ftrace", "gnuplot", "cumulative_slack"],
  ...["lock_pages", "io_device", "mem_buffer_size", "frag"],
];
const SCHEDULER_DEFAULTS = new Map<string, unknown>([
  ["default_policy", "SCHED_OTHER"],
  ["pi_enabled", false],
]);
const TASK_EXAMPLE = '{ "run": 2000, "sleep": 8000 }';

export function readProgram(source: Source): Program {
  const values = new Values(source);
  const root = parseLooseJson(source);
  const sections = values.members({ key: "the file", node: root }, '{ "tasks": { … } }');
  for (const section of sections) if (!SECTIONS.includes(section.key)) warnOfKey(values, section, SECTIONS);
  const durationNs = readGlobal(values, within(values, sections, "global", '{ "duration": 10 }'));

  const example = `{ "thread0": ${TASK_EXAMPLE} }`;
  const threads: ThreadProgram[] = [];
  const barriers = new Map<string, number>();
  const names = new Set<string>();
  for (const task of within(values, sections, "tasks", example)) {
    const { instances, ...thread } = readTask(values, task);
    if (threads.length + instances > MOST_TASKS) {
      throw values.error(`the tasks make more than ${MOST_TASKS} threads`, "lower their instance counts", task);
    }
    for (let instance = 0; instance < instances; instance++) {
      threads.push({ ...thread, name: claim(names, instances > 1 ? `${task.key}-${instance}` : task.key) });
    }
    for (const event of thread.phases.flatMap(({ events }) => events)) {
      if (event.kind === "barrier") barriers.set(event.name, (barriers.get(event.name) ?? 0) + instances);
    }
  }
  const tasks = lastOf(sections, "tasks") ?? root;
  if (threads.length === 0) throw values.error("the file makes no thread", `write "tasks": ${example}`, tasks);
  return { threads, durationNs, barriers, origin: values.originOf(tasks), notes: values.warnings };
}

/** The members of every object named `key`. */
function within(values: Values, members: readonly Member[], key: string, example: string): Member[] {
  return members.filter((member) => member.key === key).flatMap((member) => values.members(member, example));
}

/** Tasks may share a name, but the result tells them apart. */
function claim(taken: Set<string>, wanted: string): string {
  let name = wanted;
  for (let copy = 2; taken.has(name); copy++) name = `${wanted}#${copy}`;
  taken.add(name);
  return name;
}

/** Returns the duration. */
function readGlobal(values: Values, members: readonly Member[]): number | undefined {
  for (const member of members) {
    const { key, node } = member;
    if (GLOBAL_SETTINGS.includes(key) || SCHEDULER_DEFAULTS.get(key) === node.value) continue;
    if (SCHEDULER_DEFAULTS.has(key)) values.warn(`${key} is ignored`, "all threads have one priority here", member);
    else warnOfKey(values, member, GLOBAL_SETTINGS);
  }
  const node = lastOf(members, "duration")?.node;
  if (!node || node.value === -1 || node.value === 0) return undefined;
  const ns = typeof node.value === "number" ? Math.round(node.value * 1e6) * 1000 : 0;
  if (ns > 0 && ns <= LONGEST_DURATION_NS) return ns;
  throw values.error("duration must be a time of up to 100 days", "give seconds, or -1 to let the threads end", node);
}

function readTask(values: Values, task: Member): Omit<ThreadProgram, "name"> & { instances: number } {
  const members = values.members(task, TASK_EXAMPLE);
  const [instance, delay] = [lastOf(members, "instance"), lastOf(members, "delay")];
  return {
    instances: instance ? values.count("instance", instance.node, MOST_TASKS, "give the number of threads") : 1,
    origin: values.originOf(task),
    delayNs: delay ? values.timeNs(delay) : 0,
    loops: values.loops(members) ?? Number.POSITIVE_INFINITY,
    phases: readPhases(values, task, members).map((phase) => ({ ...phase, pauses: pausesOf(phase.events) })),
  };
}

function readPhases(values: Values, task: Member, members: readonly Member[]): Omit<Phase, "pauses">[] {
  const cpus = values.cpus(members);
  if (!lastOf(members, "phases")) {
    const isObsolete = lastOf(members, "exec") !== undefined;
    const events = isObsolete
      ? readObsolete(values, task, members)
      : readEvents(values, members, task.key, TASK_SETTINGS);
    return [{ loops: 1, cpus, events }];
  }

  for (const stray of members.filter(isEvent)) {
    values.warn("an event beside phases is ignored, as rt-app ignores it", "move it into a phase", stray);
  }
  const others = members.filter((member) => !isEvent(member));
  readEvents(values, others, task.key, TASK_SETTINGS);
  return within(values, members, "phases", `{ "light": ${TASK_EXAMPLE} }`)
    .map((phase) => values.members(phase, TASK_EXAMPLE))
    .map((parts) => ({
      loops: values.loops(parts) ?? 1,
      cpus: values.cpus(parts) ?? cpus,
      events: readEvents(values, parts, task.key, PHASE_SETTINGS),
    }))
    .filter(({ loops }) => loops > 0);
}

/** rt-app's first format had only periodic tasks. */
function readObsolete(values: Values, task: Member, members: readonly Member[]): Event[] {
  const [exec, period] = ["exec", "period"].map((key) =>
    values.required(members, key, task, '{ "exec": 2000, "period": 10000 }'),
  ) as [Member, Member];
  values.warn("exec and period are obsolete, and are read as a run and an absolute timer", "write those", exec);
  const events = readEvents(values, members, task.key, [...TASK_SETTINGS, "exec", "period"]);
  append(events, { kind: "work", runNs: values.timeNs(exec), runtimeNs: 0 });
  return [...events, { kind: "timer", name: "unique", periodNs: values.timeNs(period), isAbsolute: true }];
}
