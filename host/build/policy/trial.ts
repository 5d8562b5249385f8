// Tests the image of a policy alone against the whole firmware's run of the trial.

import type { DomainDescription, TripDescription } from "../../board/board.js";
import { InputError } from "../../common/diagnostic.js";
import { NO_TEMPERATURE } from "../../firmware/decisions.js";
import type { Machine } from "../../machine/machine.js";
import type { PolicyCalls } from "../../toolchain/optimize/contents.js";
import type { OptimizedImage } from "../../toolchain/optimize/optimize.js";
import type { Recorder } from "../../toolchain/optimize/recorder.js";
import type { BuildPlan } from "../plan.js";
import type { TrialEvent } from "./events.js";
import { recordHooks } from "./hook-recording.js";
import { PolicyInstance } from "./instance.js";
import { replayEvents, replayTicks } from "./replay.js";

export interface PolicyTrial {
  /** The format is in templates/c/check/check.c. */
  readonly recording: string;
  readonly bootPstate: number;
  readonly needsTemperature: boolean;
  /** The number of the whole firmware's choices, all of which the image has made too. */
  readonly choices: number;
}

/** Must match assembly/pm/trip.ts. */
const SENSOR_FAILURE_LIMIT = 3;

/** `full` has run the trial, in which `allEvents` were recorded. Throws a TargetMismatch if the image chooses otherwise. */
export function tryPolicy(
  module: WebAssembly.Module,
  recorder: Recorder,
  { sampled }: OptimizedImage,
  { config, intervalUs }: BuildPlan,
  calls: PolicyCalls,
  full: Machine,
  allEvents: readonly TrialEvent[],
): PolicyTrial {
  const { board } = full.setup;
  const choices = allEvents.filter((event) => "decision" in event && event.decision).length;
  const [start] = allEvents;
  if (start?.kind !== "start" || choices === 0) {
    throw new InputError(`${config.policy} made no choice in the trial`, "pass a --duration of several intervals");
  }
  const trips = (board.heat?.zones ?? [])
    .flatMap((zone) => zone.trips)
    .filter(({ kind, domain = 0 }) => domain === 0 || kind === "critical");
  const needsTemperature = trips.length > 0 || (!!board.heat && sampled.includes("temperature"));
  const events = allEvents.filter(({ kind }) => needsTemperature || kind !== "reading");
  const replay = { full, events, intervalUs, hasTasks: calls.tasks, extraReadings: readingsAt(trips) };
  const run = (play: typeof replayTicks, watcher: Recorder | undefined): string => {
    const image = new PolicyInstance(
      module,
      watcher,
      board.domains[0] as DomainDescription,
      config.catalog.metrics ?? [],
    );
    play(image, replay);
    return [...image.lines, "end\n"].join("\n");
  };

  if (calls.events) run(replayEvents, recorder);
  const ticks = calls.load ? run(replayTicks, recorder) : "";
  const recording = calls.events ? run(recordHooks, undefined) : ticks;
  return { recording, bootPstate: start.pstate, needsTemperature, choices };
}

/** Few trials reach a trip. So each ends with a failing sensor, and then with a reading at each trip's temperature. */
function readingsAt(trips: readonly TripDescription[]): number[] {
  if (trips.length === 0) return [];
  const rising = [...new Set(trips.map(({ millicelsius }) => millicelsius))].sort((a, b) => a - b);
  return [...new Array<number>(SENSOR_FAILURE_LIMIT).fill(NO_TEMPERATURE), ...rising];
}
