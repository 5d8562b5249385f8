// Tests a policy-only build by replaying the ticks of a simulated run, as the Zephyr adapter would deliver them.

import type { Board, DomainDescription, TripDescription } from "../../board/board.js";
import { InputError } from "../../common/diagnostic.js";
import { formatTime } from "../../common/units.js";
import type { Errno, PolicyOnlyEntries } from "../../firmware/abi.js";
import { type MetricInfo, NO_HARDWARE, type PolicyInfo } from "../../firmware/catalog.js";
import { type Decision, NO_TEMPERATURE } from "../../firmware/decisions.js";
import { errnoName, Firmware } from "../../firmware/firmware.js";
import type { OptimizedImage } from "./optimize.js";
import type { Recorder } from "./recorder.js";

/** A built image holds its own table, so its `boot` takes no address. */
type PolicyEntries = Omit<PolicyOnlyEntries, "boot"> & { boot(): Errno };

/** What the full firmware did in the first frequency domain. */
export interface WholeRun {
  readonly board: Board;
  readonly policy: PolicyInfo;
  readonly intervalUs: number;
  /** The clock when the policy started. */
  readonly bootHz: number;
  /** The custom metrics of the policy alone, in the order of their indexes. */
  readonly metrics: readonly MetricInfo[];
  readonly decisions: readonly Decision[];
  /** The time of the first action that may change the policy or a tunable. Infinity if there is none. */
  readonly firstActionUs: number;
}

export interface PolicyTrial {
  /** The format is in templates/c/check/check.c. */
  readonly recording: string;
  readonly bootPstate: number;
  readonly needsTemperature: boolean;
  /** Present if the policy reads `sample.utilization`, which it then estimates from each tick's load. */
  readonly estimatedUtilization?: { readonly ticks: number; readonly differentChoices: number };
}

const FULL_LOAD_PPM = 1_000_000;
/** Must match assembly/pm/trip.ts. */
const SENSOR_FAILURE_LIMIT = 3;
const TASK_FIELDS = ["task", "tasks", "hasRealTimeTask"];
/** The whole firmware computes these from each CPU's load. A policy alone gets only the busiest CPU's. */
const CARRIED_FIELDS = ["carriedLoadPercent", "idleIntervals"];
const POLICY_ONLY_REMEDY =
  "choose a policy that needs only each interval's load, such as on-demand, or leave out --policy-only";

/** Zephyr calls a policy only on its own ticks, and passes no information about threads. */
export function checkCadence({ name, cadence }: PolicyInfo): void {
  if (cadence !== "scheduler" && cadence !== "utilization") return;
  throw new InputError(
    `${name} chooses when a task wakes or sleeps, and --policy-only has no task hooks`,
    POLICY_ONLY_REMEDY,
  );
}

export function tryPolicy(
  module: WebAssembly.Module,
  recorder: Recorder,
  { sampled }: OptimizedImage,
  whole: WholeRun,
): PolicyTrial {
  const { board, policy, intervalUs } = whole;
  const taskField = sampled.find((field) => TASK_FIELDS.includes(field));
  if (taskField) {
    throw new InputError(
      `${policy.name} reads sample.${taskField}, and --policy-only has no task hooks`,
      POLICY_ONLY_REMEDY,
    );
  }
  const ticks = whole.decisions.filter(({ reason }) => reason === "tick");
  const [first] = ticks;
  if (!first) {
    const remedy = "Zephyr calls a policy only at ticks: use a periodic policy, and a --duration of several intervals";
    throw new InputError(`${policy.name} made no choice at a tick of the trial`, remedy);
  }

  const trips = (board.heat?.zones ?? [])
    .flatMap((zone) => zone.trips)
    .filter(({ kind, domain = 0 }) => domain === 0 || kind === "critical");
  const needsTemperature = trips.length > 0 || (!!board.heat && sampled.includes("temperature"));
  const { entries } = new Firmware<PolicyEntries>(module, NO_HARDWARE, () => {}, recorder);
  const adapter = new Adapter(entries, board.domains[0] as DomainDescription);
  const bootPstate = adapter.closestTo(whole.bootHz);
  adapter.start(first.timeUs - first.elapsedUs, bootPstate);

  const isCarriedForEachCpu =
    (board.domains[0]?.cpus.length ?? 0) > 1 && sampled.some((field) => CARRIED_FIELDS.includes(field));
  const differing: Decision[] = [];
  let compared = 0;
  // Once the two builds have had different inputs, a stateful policy may legitimately choose differently.
  let hasSameInputs = true;
  for (const tick of ticks) {
    if (needsTemperature) adapter.followTemperature(tick.millicelsius);
    adapter.followMetrics(whole.metrics, tick);
    const choice = adapter.replay(tick);
    checkTimer(whole, entries.inspectNextTickUs(0) >>> 0);
    hasSameInputs &&= tick.timeUs < whole.firstActionUs && tick.responseHz === undefined && adapter.hasLimitsOf(tick);
    hasSameInputs &&= adapter.hasRatesOf(tick);
    if (isCarriedForEachCpu) hasSameInputs &&= adapter.hasCarriedLoadOf(tick);
    if (!hasSameInputs) continue;
    compared++;
    if (choice !== adapter.closestTo(tick.targetHz)) differing.push(tick);
  }
  const isEstimated = sampled.includes("utilization");
  if (differing[0] && !isEstimated) {
    throw new InputError(
      `on its own, ${policy.name} chose another p-state than in the whole firmware at ${formatTime(differing[0].timeUs * 1000)}`,
      "unless the policy reads memory that is not its own, this is a bug in Downclock",
    );
  }
  adapter.visitTrips(trips, intervalUs);
  return {
    recording: adapter.recording,
    bootPstate,
    needsTemperature,
    ...(isEstimated ? { estimatedUtilization: { ticks: compared, differentChoices: differing.length } } : {}),
  };
}

function checkTimer({ policy, intervalUs }: WholeRun, nextTickUs: number): void {
  if (nextTickUs % intervalUs === 0) return;
  const cause = `${policy.name} sets nextTickUs to ${formatTime(nextTickUs * 1000)}, and Zephyr ticks only every ${formatTime(intervalUs * 1000)}`;
  throw new InputError(
    cause,
    "change the policy or its tunables so that it waits whole intervals, or leave out --policy-only",
  );
}

/** Calls the policy as templates/c/zephyr_policy.c does, and records each call. */
class Adapter {
  private readonly lines: string[] = [];
  private readonly publishedMetrics = new Map<string, number>();
  private nowUs = 0;
  private choice = 0;
  private millicelsius: number | undefined;

  constructor(
    private readonly entries: PolicyEntries,
    private readonly domain: DomainDescription,
  ) {}

  get recording(): string {
    return [...this.lines, "end\n"].join("\n");
  }

  /** A tie goes to the faster p-state, as in the firmware. */
  closestTo(hz: number): number {
    const distances = this.domain.pstates.map((pstate) => Math.abs(pstate.hz - hz));
    return distances.indexOf(Math.min(...distances));
  }

  start(nowUs: number, current: number): void {
    const error = this.entries.boot() || this.entries.policyStart(0, BigInt(nowUs), current);
    if (error) throw new Error(`the policy did not start on its own: ${errnoName(error)}`);
    this.lines.push(`start ${nowUs}`);
  }

  replay({ timeUs, loadPercent, hasIdled, currentHz }: Decision): number {
    // The adapter infers from a CPU's load whether the CPU has idled.
    const idled = loadPercent < 100 || (hasIdled && this.domain.cpus.length > 1);
    return this.tick(timeUs, Math.round(loadPercent * 10_000), idled, this.closestTo(currentHz));
  }

  /** A decision records only the latest temperature, so the policy gets a reading only when the value changes. */
  followTemperature(millicelsius: number | undefined): void {
    if (millicelsius !== undefined && millicelsius !== this.millicelsius) this.read(millicelsius);
  }

  /** Publishes each metric whose value has changed, as the application would. */
  followMetrics(declared: readonly MetricInfo[], { metrics }: Decision): void {
    for (const [index, { name, initial }] of declared.entries()) {
      const value = metrics?.[name] ?? initial;
      if (value === (this.publishedMetrics.get(name) ?? initial)) continue;
      this.entries.metricSet(index, value);
      this.publishedMetrics.set(name, value);
      this.lines.push(`metric ${index} ${value}`);
    }
  }

  hasCarriedLoadOf({
    loadPercent,
    carriedLoadPercent = Math.floor(loadPercent),
    idleIntervals = 0,
  }: Decision): boolean {
    const { entries } = this;
    return entries.inspectCarriedLoad(0) === carriedLoadPercent && entries.inspectIdleIntervals(0) === idleIntervals;
  }

  /** A policy alone has only the p-states, even if the whole firmware also runs at the rates between them. */
  hasRatesOf({ currentHz, floorHz, ceilingHz, chosenHz }: Decision): boolean {
    const { pstates } = this.domain;
    return [currentHz, floorHz, ceilingHz, chosenHz].every((hz) => pstates.some((pstate) => pstate.hz === hz));
  }

  hasLimitsOf({ floorHz, ceilingHz }: Decision): boolean {
    const { entries } = this;
    return (
      entries.inspectFloor(0) === this.closestTo(floorHz) && entries.inspectCeiling(0) === this.closestTo(ceilingHz)
    );
  }

  /**
   * Few trials reach a trip temperature. So each trial ends with extra ticks at full load: first with a failing sensor,
   * and then with a reading at each trip temperature.
   */
  visitTrips(trips: readonly TripDescription[], intervalUs: number): void {
    if (trips.length === 0) return;
    const rising = [...new Set(trips.map(({ millicelsius }) => millicelsius))].sort((a, b) => a - b);
    for (const millicelsius of [...new Array<number>(SENSOR_FAILURE_LIMIT).fill(NO_TEMPERATURE), ...rising]) {
      this.read(millicelsius);
      this.tick(this.nowUs + intervalUs, FULL_LOAD_PPM, false, this.choice);
    }
  }

  private read(millicelsius: number): void {
    const { entries } = this;
    entries.policySetTemperature(0, millicelsius);
    this.millicelsius = millicelsius;
    this.lines.push(`temperature ${millicelsius} ${entries.policyTemperaturePollMs(0)} ${entries.policyIsCritical(0)}`);
  }

  private tick(nowUs: number, loadPpm: number, hasIdled: boolean, current: number): number {
    this.nowUs = nowUs;
    this.choice = this.entries.policySelect(0, BigInt(nowUs), loadPpm, Number(hasIdled), current);
    this.lines.push(`tick ${nowUs} ${loadPpm} ${Number(hasIdled)} ${current} ${this.choice}`);
    return this.choice;
  }
}
