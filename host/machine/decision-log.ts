// The file that `run --decisions` writes: JSON Lines, with a header and then one decision per line. The format is
// stored, so it must stay compatible.

import * as v from "valibot";
import { MAX_PSTATES } from "../board/records.js";
import { InputError } from "../common/diagnostic.js";
import type { Source } from "../common/source.js";
import { type DecisionInput, POWER_SOURCES, REASONS } from "../firmware/decisions.js";
import { NO_SLEEP } from "./boot-table.js";

const uint = (max = 0xffff_ffff): v.GenericSchema<number> =>
  v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(max));
const HZ = v.pipe(uint(1e12), v.minValue(1000));
const SIGNED = v.pipe(v.number(), v.integer(), v.minValue(-1e6), v.maxValue(1e6));

const TUNABLES = v.record(v.string(), v.union([v.number(), v.string()]));
const METRICS = v.record(v.string(), v.pipe(v.number(), v.integer(), v.minValue(-(2 ** 31)), v.maxValue(2 ** 31 - 1)));

const HEADER = v.object({
  format: v.literal(1),
  kind: v.literal("decisions"),
  board: v.string(),
  policy: v.string(),
  tunables: TUNABLES,
  // The custom metrics when the policy started.
  metrics: v.optional(METRICS),
  domains: v.array(
    v.object({
      bootHz: HZ,
      // The tunables that differ from the first domain's.
      tunables: v.optional(TUNABLES),
      // If true, a rate in a decision need not be a p-state's.
      isContinuous: v.optional(v.boolean()),
      cpuCount: uint(65_536),
      capacity: v.pipe(uint(1024), v.minValue(1)),
      transitionLatencyUs: uint(),
      sleepResidencyUs: v.optional(uint(), NO_SLEEP.sleepResidencyUs),
      sleepLatencyUs: v.optional(uint(), NO_SLEEP.sleepLatencyUs),
      pstates: v.pipe(
        v.array(
          v.object({
            hz: HZ,
            microvolts: uint(),
            microwatts: uint(),
            idleMicrowatts: v.optional(uint(), 0),
            loadThreshold: uint(100),
            isTurbo: v.boolean(),
            isEfficient: v.optional(v.boolean(), true),
          }),
        ),
        v.minLength(1),
        v.maxLength(MAX_PSTATES),
      ),
    }),
  ),
  tasks: v.array(v.object({ name: v.string(), priority: SIGNED })),
});

const ROW = v.object({
  timeUs: uint(2 ** 53),
  domain: uint(),
  reason: v.picklist(REASONS.names),
  task: v.optional(uint()),
  loadPercent: v.pipe(v.number(), v.minValue(0), v.maxValue(100)),
  carriedLoadPercent: v.optional(uint(100)),
  idleIntervals: v.optional(uint(2 ** 31 - 1)),
  elapsedUs: uint(),
  intervalUs: v.pipe(uint(), v.minValue(1)),
  hasIdled: v.boolean(),
  utilization: uint(1024),
  runnableUtilization: v.optional(uint(1024)),
  reservedUtilization: v.optional(uint(1024)),
  hasRealTimeTask: v.optional(v.boolean()),
  responseHz: v.optional(uint()),
  millicelsius: v.optional(SIGNED),
  powerSource: v.picklist(POWER_SOURCES.names),
  metrics: v.optional(METRICS),
  tasks: v.array(uint()),
  runnable: v.array(uint()),
  taskCpus: v.optional(v.array(uint())),
  currentHz: HZ,
  currentPStateHz: v.optional(HZ),
  floorHz: HZ,
  ceilingHz: HZ,
  topHz: v.optional(HZ),
  // Absent from a decision that the policy never finished.
  chosenHz: v.optional(HZ),
});

export type DecisionHeader = v.InferOutput<typeof HEADER>;
export type DecisionRow = DecisionInput & { readonly chosenHz?: number | undefined };

export interface DecisionLog {
  readonly header: DecisionHeader;
  readonly rows: readonly DecisionRow[];
}

export function readDecisionLog(source: Source): DecisionLog {
  let header: DecisionHeader | undefined;
  const rows: DecisionRow[] = [];
  const errorAt = (cause: string, offset: number, length: number): InputError =>
    new InputError(cause, "record it again with downclock run --decisions FILE; lines may be deleted from its end", {
      place: source.placeAt(offset, length),
    });

  for (const { 0: text, index } of source.text.matchAll(/\S[^\r\n]*/g)) {
    const fail = (cause: string): never => {
      throw errorAt(cause, index, text.length);
    };
    if (header) rows.push(checkRow(parseLine(ROW, text, fail), header, fail));
    else header = parseLine(HEADER, text, fail);
  }
  if (!header) throw errorAt("the file holds no decisions", 0, 1);
  return { header, rows };
}

function parseLine<Output>(
  schema: v.GenericSchema<unknown, Output>,
  text: string,
  fail: (cause: string) => never,
): Output {
  let content: unknown;
  try {
    content = JSON.parse(text);
  } catch {
    fail("this line is not JSON");
  }
  const outcome = v.safeParse(schema, content, { abortEarly: true });
  if (outcome.success) return outcome.output;
  const [issue] = outcome.issues;
  return fail(
    `${v.getDotPath(issue) ?? "this line"} is ${issue.input === undefined ? "missing" : `wrong (${issue.message})`}`,
  );
}

function checkRow(
  row: DecisionRow,
  { domains, tasks, metrics = {} }: DecisionHeader,
  fail: (cause: string) => never,
): DecisionRow {
  const { pstates, cpuCount, isContinuous } = domains[row.domain] ?? fail(`the header has no domain ${row.domain}`);
  const otherRates = isContinuous ? [] : [row.currentHz, row.floorHz, row.ceilingHz, row.chosenHz];
  for (const hz of [row.currentPStateHz ?? row.currentHz, row.topHz, ...otherRates]) {
    if (hz !== undefined && !pstates.some((pstate) => pstate.hz === hz)) fail(`${hz} Hz is not in the domain's table`);
  }
  const unknown = [...row.tasks, ...row.runnable, row.task ?? -1].find((id) => id >= tasks.length);
  if (unknown !== undefined) fail(`the header has no task ${unknown}`);
  const unknownMetric = Object.keys(row.metrics ?? {}).find((name) => !Object.hasOwn(metrics, name));
  if (unknownMetric !== undefined) fail(`the header has no metric ${unknownMetric}`);
  const missingMetric = Object.keys(metrics).find((name) => !Object.hasOwn(row.metrics ?? {}, name));
  if (missingMetric !== undefined) fail(`the metric ${missingMetric} is missing`);
  if (new Set(row.tasks).size < row.tasks.length) fail("a task is listed twice");
  if (row.taskCpus && row.taskCpus.length !== row.tasks.length) fail("taskCpus and tasks differ in length");
  const absent = row.taskCpus?.find((cpu) => cpu >= cpuCount);
  if (absent !== undefined) fail(`the domain has no CPU ${absent}`);
  return row;
}
