import type { Source } from "../../common/source.js";
import { MAX_DURATION_NS, MAX_RECORDED_CPUS } from "../limits.js";
import { type Member, parseLooseJson } from "./json.js";
import { link } from "./link.js";
import type { Program } from "./program.js";
import { POLICIES } from "./read-scheduling.js";
import { readTask, TASK_EXAMPLE } from "./read-task.js";
import { lastOf, ValueReader } from "./values.js";

/** `resources` is ignored, because rt-app creates each resource when an event names it. */
const SECTIONS = ["tasks", "global", "resources"];
const GLOBAL_SETTINGS = [
  ...["duration", "calibration", "default_policy", "pi_enabled"],
  // These concern rt-app's logs and its host, and change no load.
  ...["logdir", "log_basename", "log_size", "ftrace", "gnuplot", "cumulative_slack"],
  ...["lock_pages", "io_device", "mem_buffer_size", "frag"],
];

export function readProgram(source: Source): Program {
  const values = new ValueReader(source);
  const root = parseLooseJson(source);
  const sections = values.members({ key: "the file", node: root }, '{ "tasks": { … } }');
  for (const section of sections) if (!SECTIONS.includes(section.key)) values.warnUnknownKey(section, SECTIONS);

  const global = values.within(sections, "global", '{ "duration": 10 }');
  for (const member of global)
    if (!GLOBAL_SETTINGS.includes(member.key)) values.warnUnknownKey(member, GLOBAL_SETTINGS);
  const [policy, inheritance] = [lastOf(global, "default_policy"), lastOf(global, "pi_enabled")];
  const defaultPolicy = policy ? values.choice(policy, POLICIES) : "SCHED_OTHER";

  const example = `{ "thread0": ${TASK_EXAMPLE} }`;
  const tasks = values.within(sections, "tasks", example).map((task) => readTask(values, task, defaultPolicy));
  const tasksKey = lastOf(sections, "tasks");
  if (!tasksKey) throw values.error('the rt-app file has no "tasks"', `add "tasks": ${example}`, root);
  if (tasks.every(({ instances }) => instances === 0)) {
    throw values.error("the file creates no thread", `write "tasks": ${example}`, tasksKey);
  }
  return {
    ...link(values, tasks),
    durationNs: readDuration(values, global),
    calibration: readCalibration(values, global),
    hasPriorityInheritance: inheritance !== undefined && values.boolean(inheritance),
    origin: values.originOf(tasksKey),
    notes: values.warnings,
  };
}

function readDuration(values: ValueReader, global: readonly Member[]): number | undefined {
  const node = lastOf(global, "duration")?.node;
  if (!node || node.value === -1 || node.value === 0) return undefined;
  const ns = typeof node.value === "number" ? Math.round(node.value * 1e6) * 1000 : 0;
  if (ns > 0 && ns <= MAX_DURATION_NS) return ns;
  throw values.error("duration must be a time of up to 100 days", "give seconds, or -1 to let the threads end", node);
}

/** A number is the nanoseconds that one loop took on the author's machine, and 0 asks rt-app to measure it. */
function readCalibration(values: ValueReader, global: readonly Member[]): Program["calibration"] {
  const node = lastOf(global, "calibration")?.node;
  if (!node || node.value === 0) return "default";
  if (typeof node.value === "number" && node.value > 0) return "fastest";
  const cpu = Number(typeof node.value === "string" ? /^\s*CPU\s*(\d+)\s*$/i.exec(node.value)?.[1] : undefined);
  if (cpu < MAX_RECORDED_CPUS) return cpu;
  const remedy = 'write it like "CPU0", or as a number with no quotes';
  throw values.error("calibration must name a CPU, or give the nanoseconds per loop", remedy, node);
}
