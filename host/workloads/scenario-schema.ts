// Downclock's workload file format. docs/workload.schema.json is generated from this.
// The schemas are functions, so that a run with a built-in workload does not load valibot.

import type { GenericSchema, InferOutput, OptionalSchema } from "valibot";
import { loadValibot } from "../common/lazy-libraries.js";
import { COMMON_FAULTS, MAX_SEED } from "./faults.js";

export const SCENARIO_FORMAT = 1;

function described<Schema extends GenericSchema>(schema: Schema, text: string): OptionalSchema<Schema, undefined> {
  const v = loadValibot();
  return v.optional(v.pipe(schema, v.description(text)) as unknown as Schema);
}

/** Quantities are parsed later, where a missing unit gets a better message than a type error. */
function quantity(example: string): GenericSchema<string | number> {
  const v = loadValibot();
  return v.union([v.string(), v.number()], `write it like ${example}`);
}

function integer(min: number, max: number): GenericSchema<number> {
  const v = loadValibot();
  const remedy = `use a whole number from ${min} to ${max}`;
  return v.pipe(v.number(remedy), v.integer(remedy), v.minValue(min, remedy), v.maxValue(max, remedy));
}

function burstSchema() {
  const v = loadValibot();
  return v.strictObject(
    {
      for: v.pipe(quantity("2s"), v.description("The length of each burst.")),
      every: v.pipe(quantity("10s"), v.description("The time from the start of one burst to the start of the next.")),
    },
    "a burst is a map, like { for: 2s, every: 10s }",
  );
}

function taskSchema() {
  const v = loadValibot();
  const cpu = integer(0, 65_535);
  const cpuRemedy = "write a CPU's number, like 0, or a list, like [4, 5]; leave it out for any CPU";
  return v.strictObject(
    {
      name: v.pipe(
        v.union([v.string(), v.number()], "give it a name"),
        v.description("The task's name, which must be unique."),
      ),
      cpu: described(
        v.union([cpu, v.pipe(v.array(cpu), v.minLength(1, cpuRemedy))], cpuRemedy),
        "The CPU that runs the task, or a list of allowed CPUs. Default: any CPU.",
      ),
      priority: described(
        integer(-1000, 1000),
        "The scheduling priority. A smaller number is more urgent. Default: 0.",
      ),
      period: described(
        quantity("10ms"),
        "The time from one job's release to the next. Without a period, the task runs once, or once in each burst.",
      ),
      work: described(quantity("2ms@600MHz"), "The CPU cycles in each job, such as 1.2Mcycles or 2ms@600MHz."),
      stall: described(
        quantity("100us"),
        "Extra busy time in each job, which a faster clock does not shorten. Use it for waits on memory.",
      ),
      "power-factor": described(
        quantity("1.2"),
        "A multiplier, from 0.1 to 10, for the CPU's power while it runs this task. Default: 1.",
      ),
      deadline: described(
        quantity("10ms"),
        "The time that a job has to finish, counted from its release. Default: the period, or no deadline.",
      ),
      start: described(quantity("1s"), "The time at which the first job is released. Default: 0s."),
      stop: described(quantity("8s"), "The time from which no more jobs are released."),
      wake: described(
        v.picklist(["timer", "interrupt"], "write timer or interrupt"),
        "What wakes the task. cpuidle can predict a timer, but not an interrupt. Default: timer, or interrupt for random arrivals.",
      ),
      jitter: described(quantity("100us"), "The longest random delay of each release. It must not exceed the period."),
      arrivals: described(
        v.picklist(["periodic", "random"], "write periodic or random"),
        "Whether jobs are released periodically or at random. For random arrivals, the period is the mean time between jobs. Default: periodic.",
      ),
      burst: described(
        burstSchema(),
        "The task releases jobs only during these bursts. The first burst begins at the task's start time.",
      ),
      holds: described(
        v.nullable(
          v.union([v.string(), v.array(v.string())], 'write a list, like ["cpu-latency 300us", "device radio"]'),
        ),
        'The PM QoS requests and devices that the task needs, such as ["cpu-latency 300us", "device radio"]. The task holds them for each burst, or for each job if it has no bursts.',
      ),
    },
    "a task is a map, like { name: audio, period: 10ms, work: 2ms@600MHz }",
  );
}

function actionSchema() {
  const v = loadValibot();
  return v.strictObject(
    {
      at: v.pipe(
        quantity("2s"),
        v.description("The time at which the action runs, counted from the start of the run."),
      ),
      every: described(quantity("60s"), "The interval at which the action repeats. By default, the action runs once."),
      do: v.pipe(
        v.string('write a command, like "qos add player cpu-latency 300us"'),
        v.description("The console command to run."),
      ),
    },
    'an action is a map, like { at: 2s, do: "qos remove player" }',
  );
}

function baseSchema() {
  const v = loadValibot();
  return v.strictObject(
    {
      workload: v.pipe(
        v.string("write a name or a file's path"),
        v.description("The name of a built-in workload, or a path relative to this file."),
      ),
      duration: described(
        quantity("10s"),
        "The length over which the base's work is laid out. Default: the length of the run.",
      ),
    },
    "a base is a map, like { workload: video }",
  );
}

export function scenarioSchema() {
  const v = loadValibot();
  return v.strictObject(
    {
      $schema: v.optional(v.string()),
      format: described(
        v.literal(SCENARIO_FORMAT, "this release reads format 1"),
        "The version of the file format. Default: 1.",
      ),
      duration: described(
        quantity("10s"),
        "The length of the run. Default: the length of the trace or the base, or else 10s.",
      ),
      tasks: described(
        v.nullable(v.array(taskSchema(), "write a list: each task starts with a dash")),
        "The tasks to run. The list may be empty.",
      ),
      trace: described(
        v.string("write a file's path"),
        "A recording to replay beside the tasks. The path is relative to this file.",
      ),
      scale: described(quantity("0.5"), "A multiplier for the recorded work. Default: 1."),
      slack: described(quantity("20ms"), "The time from a recorded job's end to its deadline. Default: 20ms."),
      "cpu-map": described(
        v.union([v.string(), v.number(), v.array(v.number())], "write it like [0, 0, 1, 1]"),
        "The board's CPU for each recorded CPU, such as [0, 0, 1, 1].",
      ),
      "start-freq": described(
        v.union([v.string(), v.number(), v.array(v.union([v.string(), v.number()]))], "write it like 600MHz"),
        "The recorded machine's starting frequency, if the recording has none. Give one value, or a list with one for each CPU.",
      ),
      "stall-share": described(
        quantity("30%"),
        "The share of the recorded busy time that a faster clock does not shorten. Default: 0%.",
      ),
      base: described(
        baseSchema(),
        "Another workload that supplies the work and its actions. A file with a base cannot have tasks or a trace.",
      ),
      actions: described(
        v.nullable(v.array(actionSchema(), "write a list: each action starts with a dash")),
        "Console commands to run at given times. Actions with the same time run in the order of this list.",
      ),
      faults: described(
        v.nullable(
          v.array(v.string("write it like pll-dead,at=1s,for=200ms"), "write a list: each fault starts with a dash"),
        ),
        `Hardware faults to inject, each written as for --fault. The kinds are ${Object.keys(COMMON_FAULTS).join(", ")}, and any that the SoC adds.`,
      ),
      seed: described(integer(0, MAX_SEED), "The random seed for jitter, random arrivals and faults. Default: 1."),
      expect: described(
        v.nullable(
          v.record(
            v.string(),
            v.union([v.string(), v.number()], 'write one path on each line, like energy.totalJoules: "< 2.5"'),
            "write a map, like deadlines.missed: 0",
          ),
        ),
        "Conditions that the result must meet. Each key is a path into the result, such as deadlines.missed.",
      ),
    },
    "give YAML with tasks, ftrace text, rt-app JSON, a .load recording, or a CSV with the columns time and load",
  );
}

export type TaskEntry = InferOutput<ReturnType<typeof taskSchema>>;
