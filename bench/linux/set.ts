// A set is a folder of recordings:
//
//   boards/BOARD.dts, tasks/TASKS         the inputs
//   runs/TASKS.GOVERNOR.BOARD.txt.gz      the kernel's trace
//   runs/TASKS.GOVERNOR.BOARD.jobs        each task's count of jobs and of missed deadlines
//   linux/BOARD.GOVERNOR.txt              the kernel's release, tunables, capacities and energy model
//   expected.json                         the figures of every run

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import * as v from "valibot";
import { InputError } from "../../host/common/diagnostic.js";
import { sum } from "../../host/common/sum.js";
import { packageRoot } from "../../host/node/package.js";
import { GOVERNORS, type Governor, readClockDomains } from "./boards.js";
import { measureTrace, type TraceFigures, WINDOW_SECONDS } from "./measure-trace.js";

export const PROJECT_SET = `${packageRoot}/test/linux/recordings`;
export const INDEX_FILE = "expected.json";

/** The paths are relative to the set. */
export interface RecordedRun extends TraceFigures {
  readonly name: string;
  readonly governor: Governor;
  readonly board: string;
  readonly tasks: string;
  readonly trace: string;
  readonly jobs: number;
  readonly missedJobs: number;
}

const DEFINITIONS = {
  windowSeconds:
    "Counted from a trace's first event. Every figure is for the window, but jobs and missedJobs are for the whole 4 s",
  busySeconds: "Time in which the CPU's current task is not the idle task",
  workShare: "The domain's part of the sum of busy time x MHz x capacity-dmips-mhz",
  tickPhaseUs: "How long after a scheduler tick (every 4 ms, on all CPUs at once) the trace's first event comes",
  joules:
    "Summed over CPUs and time: C x V^2 x MHz microwatts while busy, and a tenth of that while idle, at the domain's " +
    "present OPP. C is dynamic-power-coefficient, or else 50 + 100 x (top GHz x work per cycle)^2. A change takes no " +
    "time. A model, not a meter",
  overutilizedShare: "The part of the window in which the root domain was overutilized; only where EAS is on",
};

const DOMAIN = v.object({
  cpus: v.array(v.number()),
  capacity: v.number(),
  meanMhz: v.number(),
  changes: v.number(),
  workShare: v.number(),
  residency: v.record(v.string(), v.number()),
});

const RUN = v.object({
  name: v.string(),
  governor: v.picklist(GOVERNORS),
  board: v.string(),
  tasks: v.string(),
  trace: v.string(),
  jobs: v.number(),
  missedJobs: v.number(),
  tickPhaseUs: v.number(),
  joules: v.number(),
  busySeconds: v.array(v.number()),
  overutilizedShare: v.optional(v.number()),
  domains: v.pipe(v.array(DOMAIN), v.nonEmpty()),
});

const INDEX = v.pipe(
  v.string(),
  v.parseJson(),
  v.object({
    windowSeconds: v.tuple([v.literal(WINDOW_SECONDS[0]), v.literal(WINDOW_SECONDS[1])]),
    runs: v.array(RUN),
  }),
);

export function readRuns(set: string): RecordedRun[] {
  const path = join(set, INDEX_FILE);
  if (!existsSync(path)) {
    throw new InputError(
      `${set} is not a set of recordings: it has no ${INDEX_FILE}`,
      "name a folder that `npm run linux -- record` wrote",
    );
  }
  const parsed = v.safeParse(INDEX, readFileSync(path, "utf8"));
  if (parsed.success) return parsed.output.runs;
  const [issue] = parsed.issues;
  throw new InputError(
    `${path} is damaged at ${v.getDotPath(issue) ?? "its top level"}: ${issue.message}`,
    "restore the file, or record the set again in a new folder",
  );
}

/** Returns the text of expected.json, with one run on each line. */
export function formatIndex(runs: readonly RecordedRun[]): string {
  const lines = runs.toSorted((a, b) => (a.trace < b.trace ? -1 : 1)).map((run) => `  ${JSON.stringify(run)}`);
  return `{
"definitions": ${JSON.stringify(DEFINITIONS, null, 2)},
"windowSeconds": [${WINDOW_SECONDS.join(", ")}],
"runs": [
${lines.join(",\n")}
]
}
`;
}

export function runName(taskSet: string, governor: Governor, board: string): string {
  return `${taskSet}.${governor}.${board}`;
}

/** Works out one run's figures from its files in `set`. */
export function measureRun(set: string, name: string): RecordedRun {
  const [taskSet, governorName, board] = name.split(".");
  const governor = v.parse(RUN.entries.governor, governorName);
  const files = { board: `boards/${board}.dts`, tasks: `tasks/${taskSet}`, trace: `runs/${name}.txt.gz` };
  const trace = String(gunzipSync(readFileSync(join(set, files.trace))));
  const figures = measureTrace(name, trace, readClockDomains(join(set, files.board)));
  const jobLines = readFileSync(join(set, `runs/${name}.jobs`), "utf8")
    .trim()
    .split("\n");
  const total = (column: number): number => sum(jobLines, (line) => Number(line.split(" ")[column]));
  const isEnergyAware = governor === "schedutil" && figures.domains.length > 1;
  return {
    name,
    governor,
    ...files,
    jobs: total(1),
    missedJobs: total(2),
    ...figures,
    overutilizedShare: isEnergyAware ? figures.overutilizedShare : undefined,
  };
}
