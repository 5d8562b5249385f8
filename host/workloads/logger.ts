// The built-in `logger`: a battery device that sleeps nearly all the time.

import type { Board } from "../board/board.js";
import { ArrivingJobs, Bursts } from "./arrivals.js";
import { referenceSpeed } from "./fit.js";
import { PeriodicJobs } from "./jobs.js";
import type { Hold, Jobs, TaskPlan } from "./workload.js";

const US = 1e3;
const MS = 1e6;
const SECOND = 1e9;
const FOREVER = Number.POSITIVE_INFINITY;

/** The logger does the same in every minute. */
export const LOGGER_CYCLE_NS = 60 * SECOND;

/** The sensor and the radio each hold the board's external device of the same name, if there is one. */
export function loggerTasks(board: Board): TaskPlan[] {
  const cyclesPerNs = referenceSpeed(board, 0) / 1e9;
  const jobsIn = (bursts: Bursts, periodNs: number, workNs: number, deadlineNs: number): Jobs => {
    const regular = { jitterNs: 0, isRandom: false, stallNs: 0 };
    return new ArrivingJobs({ ...regular, bursts, periodNs, deadlineNs, cycles: workNs * cyclesPerNs }, 0);
  };
  // With only WFI the request would limit nothing, and an image that was built for such a board has no QoS calls.
  const hasIdleStates = board.cpus.some(({ idleStates }) => idleStates.length > 0);
  const holdsOf = (device: string): Hold[] => [
    ...(hasIdleStates ? [{ target: "cpu-latency", value: "300us", origin: {} }] : []),
    ...(board.externalDevices?.some(({ name }) => name === device) ? [{ device, origin: {} }] : []),
  ];
  const sampling = new Bursts(1 * SECOND, FOREVER, 2 * SECOND, 10 * SECOND);
  const sending = new Bursts(55 * SECOND, FOREVER, 1 * SECOND, LOGGER_CYCLE_NS);
  const compressing = { startNs: 54 * SECOND, periodNs: LOGGER_CYCLE_NS, deadlineNs: 1 * SECOND };
  return [
    {
      name: "sensor",
      cpus: [0],
      priority: 0,
      isTimed: false,
      jobs: jobsIn(sampling, 1 * MS, 30 * US, 500 * US),
      bursts: sampling,
      holds: holdsOf("sensor"),
    },
    {
      name: "compress",
      cpus: [0],
      priority: 2,
      isTimed: true,
      jobs: new PeriodicJobs(compressing, () => 100 * MS * cyclesPerNs),
    },
    {
      name: "radio",
      cpus: [0],
      priority: 1,
      isTimed: false,
      jobs: jobsIn(sending, 5 * MS, 300 * US, 5 * MS),
      bursts: sending,
      repeats: { startNs: sending.startNs(0), everyNs: LOGGER_CYCLE_NS },
      holds: holdsOf("radio"),
    },
  ];
}
