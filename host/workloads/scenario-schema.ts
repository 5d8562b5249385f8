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
      for: v.pipe(quantity("2s"), v.description("How long each burst lasts.")),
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
      name: v.pipe(v.union([v.string(), v.number()], "give it a name"), v.description("Unique among the tasks.")),
      cpu: described(
        v.union([cpu, v.pipe(v.array(cpu), v.minLength(1, cpuRemedy))], cpuRemedy),
        "The CPU that runs it, or a list of the CPUs that may. Left out: any CPU.",
      ),
      priority: described(integer(-1000, 1000), "Smaller is more urgent. Left out: 0."),
      period: described(quantity("10ms"), "The time between two jobs. Left out: it runs once, or once in each burst."),
      work: described(quantity("2ms@600MHz"), "The cycles in a job: 2ms@600MHz, or 1.2Mcycles."),
      stall: described(quantity("100us"), "Busy time in a job that does not depend on the CPU frequency."),
      "power-factor": described(
        quantity("1.2"),
        "Multiplies the CPU's running power while it runs this task. Left out: 1.",
      ),
      deadline: described(quantity("10ms"), "After a job's release. Left out: the period, or none."),
      start: described(quantity("1s"), "The first release. Left out: 0s."),
      stop: described(quantity("8s"), "No job is released from this time on."),
      wake: described(
        v.picklist(["timer", "interrupt"], "write timer or interrupt"),
        "cpuidle foresees a timer, but not an interrupt. Left out: timer, or interrupt for random arrivals.",
      ),
      jitter: described(quantity("100us"), "Delays each release by a random time up to this. At most the period."),
      arrivals: described(
        v.picklist(["periodic", "random"], "write periodic or random"),
        "With random, jobs come at random times, and the period is the mean time between two. Left out: periodic.",
      ),
      burst: described(burstSchema(), "Jobs are released only during bursts. The first burst begins at start."),
      holds: described(
        v.nullable(
          v.union([v.string(), v.array(v.string())], 'write a list, like ["cpu-latency 300us", "device radio"]'),
        ),
        'QoS requests and devices, like ["cpu-latency 300us", "device radio"]. They are held for each burst, or else for each job.',
      ),
    },
    "a task is a map, like { name: audio, period: 10ms, work: 2ms@600MHz }",
  );
}

function actionSchema() {
  const v = loadValibot();
  return v.strictObject(
    {
      at: v.pipe(quantity("2s"), v.description("The time in the run.")),
      every: described(quantity("60s"), "Repeats the action at this interval. Left out: it is performed once."),
      do: v.pipe(
        v.string('write a command, like "qos add player cpu-latency 300us"'),
        v.description("A console command."),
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
        v.description("A built-in name, or a path from this file."),
      ),
      duration: described(quantity("10s"), "The duration that the base is planned for. Left out: the run's duration."),
    },
    "a base is a map, like { workload: video }",
  );
}

export function scenarioSchema() {
  const v = loadValibot();
  return v.strictObject(
    {
      $schema: v.optional(v.string()),
      format: described(v.literal(SCENARIO_FORMAT, "this release reads format 1"), "Left out: 1."),
      duration: described(quantity("10s"), "How long to run. Left out: the trace's length, or 10s."),
      tasks: described(
        v.nullable(v.array(taskSchema(), "write a list: each task starts with a dash")),
        "May be empty.",
      ),
      trace: described(
        v.string("write a file's path"),
        "A recording to replay beside the tasks, relative to this file.",
      ),
      scale: described(quantity("0.5"), "Multiplies the trace's cycles. Left out: 1."),
      slack: described(quantity("20ms"), "How long after its recorded end a job of the trace is due. Left out: 20ms."),
      "cpu-map": described(
        v.union([v.string(), v.number(), v.array(v.number())], "write it like [0, 0, 1, 1]"),
        "The board's CPU for each CPU of the trace.",
      ),
      "start-freq": described(
        v.union([v.string(), v.number(), v.array(v.union([v.string(), v.number()]))], "write it like 600MHz"),
        "The frequency at the start of the trace, if it is not recorded: one value, or a list with one for each CPU.",
      ),
      "stall-share": described(
        quantity("30%"),
        "The share of the trace's busy time that does not depend on the CPU frequency. Left out: 0%.",
      ),
      base: described(
        baseSchema(),
        "Another workload that supplies the work and actions, in place of tasks and a trace.",
      ),
      actions: described(
        v.nullable(v.array(actionSchema(), "write a list: each action starts with a dash")),
        "Console commands that act on the board. Those at one time are performed in the order written.",
      ),
      faults: described(
        v.nullable(
          v.array(v.string("write it like pll-dead,at=1s,for=200ms"), "write a list: each fault starts with a dash"),
        ),
        `Hardware faults, each written as for --fault: ${Object.keys(COMMON_FAULTS).join(", ")}, or a kind that the SoC adds.`,
      ),
      seed: described(integer(0, MAX_SEED), "The random seed for jitter, random arrivals and faults. Left out: 1."),
      expect: described(
        v.nullable(
          v.record(
            v.string(),
            v.union([v.string(), v.number()], 'write one path on each line, like energy.totalJoules: "< 2.5"'),
            "write a map, like deadlines.missed: 0",
          ),
        ),
        "Paths into the result, each with the condition that it must meet.",
      ),
    },
    "give YAML with tasks, ftrace text, rt-app JSON, a .load recording, or a CSV with the columns time and load",
  );
}

export type TaskEntry = InferOutput<ReturnType<typeof taskSchema>>;
