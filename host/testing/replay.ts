import { DECISION, encode, sizeOf } from "../board/records.js";
import { InputError } from "../common/diagnostic.js";
import { missingFile } from "../common/files.js";
import { decodeText, Source } from "../common/source.js";
import { nearest } from "../common/suggest.js";
import { parseTime } from "../common/units.js";
import { ExactRate, SampleField } from "../firmware/abi.js";
import { NO_SAMPLE_FIELD, NO_TEMPERATURE, POWER_SOURCES, REASONS } from "../firmware/decisions.js";
import { readExactHz } from "../firmware/exact-rates.js";
import type { MetricValues } from "../firmware/metrics.js";
import { type ResolvedSetting, resolveSetting } from "../firmware/tunables.js";
import { type DecisionHeader, type DecisionLog, type DecisionRow, readDecisionLog } from "../machine/decision-log.js";
import { diskFiles, pathOf } from "../node/files.js";
import { rejectUnknownOptions, type Tunables, toSettings } from "../run/options.js";
import { collectCoverage } from "./coverage.js";
import { type KitPolicy, openKitPolicy } from "./kit-policy.js";
import { expectValid, PolicySystem } from "./policy-system.js";
import { checkInteger, DEFAULT_INTERVAL_US } from "./setup.js";
import { Recorder, type Trace } from "./trace.js";

export interface ReplayOptions {
  /** The index of the frequency domain to replay. Default: 0. */
  readonly domain?: number;
  /** Stop after this time in the run, like "1.2s". */
  readonly until?: string;
  /**
   * Tunables to set, in place of the recorded values. The recorded values apply only if the policy has the same name as
   * the recorded policy.
   */
  readonly set?: Tunables;
  /** Custom metrics to hold at one value throughout, in place of the recorded values. */
  readonly metrics?: MetricValues;
}

/**
 * Feeds a policy the inputs that `run --decisions` recorded. The replay begins at the start of the run, so the policy
 * builds up the same state. It is open-loop: the policy's choices do not affect later inputs.
 */
export async function replayDecisions(
  policy: string | URL,
  file: string | URL,
  options: ReplayOptions = {},
): Promise<Trace> {
  rejectUnknownOptions(options, { domain: true, until: true, set: true, metrics: true });
  const { header, rows } = openLog(pathOf(file));
  const domain = checkInteger("the domain", options.domain ?? 0, 0, header.domains.length - 1);
  const untilUs = options.until === undefined ? Number.POSITIVE_INFINITY : parseTime(options.until) / 1000;
  const kitPolicy = await openKitPolicy(policy);
  const system = systemFor(kitPolicy, header, options.set);
  system.setMetrics(options.metrics ?? {});
  const replayed = metricsToReplay(kitPolicy, header, options.metrics ?? {});
  const replayMetrics = ({ metrics = {} }: Pick<DecisionRow, "metrics">): void => {
    if (replayed.length > 0) system.setMetrics(Object.fromEntries(replayed.map((name) => [name, metrics[name] ?? 0])));
  };

  const { entries } = system;
  const { pstates, bootHz, isContinuous } = header.domains[domain] as DecisionHeader["domains"][number];
  const rates = pstates.map(({ hz }) => hz);
  const recorder = new Recorder(kitPolicy.policy, rates, rows.length);
  const buffer = entries.reserveBoardTable(sizeOf(DECISION));

  const replayAll = (): void => {
    replayMetrics(header);
    const distances = rates.map((hz) => Math.abs(hz - bootHz));
    const bootIndex = distances.indexOf(Math.min(...distances));
    if (isContinuous) entries.useContinuousRates(domain, bootIndex);
    expectValid(entries.start(domain, kitPolicy.policy.index, bootIndex), domain);
    for (const row of rows) {
      if (row.domain !== domain || row.timeUs > untilUs) continue;
      entries.clearTasks(domain);
      for (const [index, id] of row.tasks.entries()) {
        const priority = header.tasks[id]?.priority ?? 0;
        entries.addTask(domain, id, priority, Number(row.runnable.includes(id)), row.taskCpus?.[index] ?? 0);
      }
      for (const [field, value] of sampleFieldsOf(row, rates)) entries.setSampleField(domain, field, value);
      replayMetrics(row);
      new Uint8Array(entries.memory.buffer).set(toRecord(row, rates), buffer);
      if (isContinuous) entries.setExactRates(domain, khzOf(row.currentHz), khzOf(row.floorHz), khzOf(row.ceilingHz));
      const outcome = expectValid(entries.replay(domain, buffer), domain);
      if (isContinuous) {
        const requestedHz = readExactHz(entries, pstates, (exact) =>
          exact.inspectExactKhz(domain, ExactRate.Requested),
        );
        const clamp = (hz: number): number => Math.min(Math.max(hz, row.floorHz), row.ceilingHz);
        recorder.exactRates.set(recorder.length, {
          currentHz: row.currentHz,
          ...(requestedHz ? { chosenHz: requestedHz, targetHz: clamp(requestedHz) } : {}),
        });
      }

      if (row.task !== undefined)
        recorder.note(`${row.reason === "task-woke" ? "wake" : "sleep"} ${header.tasks[row.task]?.name}`);
      if (row.chosenHz !== undefined) recorder.recordedHz.set(recorder.length, row.chosenHz);
      recorder.add(
        entries,
        domain,
        row.timeUs * 1000,
        Math.round(row.loadPercent * 10_000),
        rates.indexOf(row.currentPStateHz ?? row.currentHz),
        outcome,
      );
    }
  };
  try {
    system.catchFaults(replayAll, () => (recorder.length > 0 ? recorder.trace().last(8).toString() : ""));
  } finally {
    collectCoverage(system);
  }
  return recorder.trace();
}

const khzOf = (hz: number): number => Math.floor(hz / 1000);

function openLog(path: string): DecisionLog {
  const bytes = diskFiles.read(path);
  if (!bytes) throw missingFile(diskFiles, path, "decision log");
  return readDecisionLog(new Source(path, decodeText(bytes)));
}

/** The names of the policy's metrics that take their values from the log. One that the log lacks keeps its value. */
function metricsToReplay({ catalog }: KitPolicy, header: DecisionHeader, held: MetricValues): string[] {
  const declared = (catalog.metrics ?? []).map(({ name }) => name);
  const recorded = Object.keys(header.metrics ?? {});
  const unread = recorded.filter((name) => !declared.includes(name));
  const wanted = declared.filter((name) => !Object.hasOwn(held, name));
  for (const name of wanted.filter((one) => !recorded.includes(one))) {
    const guess = nearest(name, unread);
    if (guess === undefined) continue;
    const remedy = `did you mean ${guess}? If not, give ${name} a value in the option metrics`;
    throw new InputError(`the policy declares the metric ${name}, which the log lacks`, remedy);
  }
  return wanted.filter((name) => recorded.includes(name));
}

function systemFor(kitPolicy: KitPolicy, header: DecisionHeader, set: Tunables | undefined): PolicySystem {
  const { catalog, policy } = kitPolicy;
  // A tunable may have been removed from the policy since the recording.
  const kept = [...catalog.common, ...(policy.name === header.policy ? policy.tunables : [])].map(({ name }) => name);
  const settingsOn = (domain: number): ResolvedSetting[] => {
    const recorded = Object.entries({ ...header.tunables, ...header.domains[domain]?.tunables });
    const tunables = { ...Object.fromEntries(recorded.filter(([name]) => kept.includes(name))), ...set };
    return toSettings(tunables).map((setting) => ({ ...resolveSetting(catalog, policy, setting), domain }));
  };
  return new PolicySystem(kitPolicy, {
    domains: header.domains.map((domain) => ({
      ...domain,
      isCapacityKnown: 1,
      pstates: domain.pstates.map((pstate) => ({
        ...pstate,
        isTurbo: Number(pstate.isTurbo),
        isInefficient: Number(!pstate.isEfficient),
      })),
    })),
    intervalUs: DEFAULT_INTERVAL_US,
    settings: header.domains.flatMap((_, domain) => settingsOn(domain)),
    maxTasks: header.tasks.length,
  });
}

function sampleFieldsOf(row: DecisionRow, rates: readonly number[]): [SampleField, number][] {
  return [
    [SampleField.CarriedLoad, row.carriedLoadPercent ?? NO_SAMPLE_FIELD],
    [SampleField.IdleIntervals, row.idleIntervals ?? 0],
    [SampleField.Runnable, row.runnableUtilization ?? 0],
    [SampleField.Reserved, row.reservedUtilization ?? 0],
    [SampleField.HasRealTimeTask, Number(row.hasRealTimeTask === true)],
    [SampleField.Top, row.topHz === undefined ? 0 : rates.indexOf(row.topHz)],
  ];
}

function toRecord(row: DecisionRow, rates: readonly number[]): Uint8Array {
  // The limits of a continuous domain may lie between p-states. They are rounded as the firmware rounds them.
  const ceiling = rates.findLastIndex((hz) => hz > row.ceilingHz) + 1;
  const floor = Math.max(
    ceiling,
    rates.findLastIndex((hz) => hz >= row.floorHz),
  );
  return encode(DECISION, {
    nowUs: row.timeUs,
    reason: REASONS.toValue(row.reason),
    task: row.task ?? -1,
    elapsedUs: row.elapsedUs,
    intervalUs: row.intervalUs,
    loadPpm: Math.round(row.loadPercent * 10_000),
    hasIdled: Number(row.hasIdled),
    utilization: row.utilization,
    responseHz: row.responseHz ?? 0,
    temperature: row.millicelsius ?? NO_TEMPERATURE,
    powerSource: POWER_SOURCES.toValue(row.powerSource),
    current: rates.indexOf(row.currentPStateHz ?? row.currentHz),
    floor: Math.min(floor, rates.length - 1),
    ceiling: Math.min(ceiling, rates.length - 1),
    chosen: 0,
    target: 0,
  });
}
