// Turns the events of a Zephyr trace into a recording.

import { type Diagnostic, InputError } from "../../common/diagnostic.js";
import { sum } from "../../common/sum.js";
import { formatTime, plural } from "../../common/units.js";
import { MAX_DURATION_NS, MIN_DURATION_NS } from "../limits.js";
import { type Recording, UNKNOWN_OWNER } from "../recording.js";
import type { EventLog } from "./event-log.js";
import { HEARTBEAT_REMEDY } from "./hidden-wraps.js";
import { METADATA_REMEDY } from "./metadata.js";
import { ThreadTable } from "./threads.js";
import { repairTimes, type TimeRepairs } from "./time-stamps.js";
import { Timeline } from "./timeline.js";

/** Lost switches may leave this share of the trace unknown. */
const MAX_HOLE_SHARE = 0.01;
const MAX_LISTED_THREADS = 8;

const CAPTURE = "capture it with CONFIG_TRACING=y, CONFIG_TRACING_CTF=y and CONFIG_TRACING_THREAD=y";

export function recordingOf(path: string, log: EventLog): Recording {
  const threads = new ThreadTable(path, log);
  const { names } = threads;
  if (names.length === 1 && !threads.idle) {
    throw new InputError(`the load cannot be known: ${path} has no thread_switched_in event`, CAPTURE);
  }
  const repairs = repairTimes(path, log, threads.idle);
  const durationNs = log.timesNs.at(log.length - 1) - log.timesNs.at(0);
  if (durationNs < MIN_DURATION_NS) throw new InputError(`the events of ${path} span no time`, "capture for longer");
  if (durationNs > MAX_DURATION_NS) throw new InputError(`${path} is longer than 100 days`, METADATA_REMEDY);

  const timeline = new Timeline(log, threads);
  const notes = [...notesOnHoles(path, log, timeline, durationNs), ...notesOnTimes(repairs)];
  const cpu = timeline.cpu.close(0, durationNs);
  const priorities = timeline.priorities.resolve(names.length, durationNs);
  const pids = names.map((_, owner) => (owner === UNKNOWN_OWNER ? undefined : owner));
  return {
    kind: "ctf",
    durationNs,
    cpus: [cpu],
    owners: { names, pids, wakeups: timeline.wakeups, zephyrPriorities: priorities },
    notes: [...notes, ...notesOnPriorities(timeline, names, priorities)],
  };
}

/** Throws if so many switches were lost that the load cannot be known. */
function notesOnHoles(path: string, log: EventLog, { holes }: Timeline, durationNs: number): Diagnostic[] {
  const [first] = holes;
  if (!first) return [];
  const unknownNs = sum(holes, ({ ns }) => ns);
  const message =
    `${path} has lost events, so ${formatTime(unknownNs)} of it is not known: ` +
    `at byte ${log.offsets.at(first.row)} it switches out a thread that was not running`;
  const remedy = "capture it again with CONFIG_TRACING_SYNC=y, or with a larger CONFIG_TRACING_BUFFER_SIZE";
  if (unknownNs > MAX_HOLE_SHARE * durationNs) throw new InputError(message, remedy);
  return [{ severity: "warning", message, remedy }];
}

function notesOnTimes({ counterWraps, restoredNs }: TimeRepairs): Diagnostic[] {
  const notes: Diagnostic[] = [];
  if (counterWraps > 0) {
    const message = `the time stamps jump where the cycle counter wraps: ${plural(counterWraps, "jump")} left out`;
    notes.push({ severity: "note", message });
  }
  if (restoredNs > 0) {
    const message = `the time stamps cannot show a gap of over 4.29 s: ${formatTime(restoredNs)} of idle time is restored from the threads' timeouts`;
    notes.push({
      severity: "note",
      message,
      remedy: HEARTBEAT_REMEDY,
    });
  }
  return notes;
}

function notesOnPriorities(
  { cpu, priorities }: Timeline,
  names: readonly string[],
  values: readonly number[],
): Diagnostic[] {
  const { activity } = cpu;
  const busy = new Set<number>();
  for (let step = 0; step < activity.length; step++) if (activity.busyNs(step) > 0) busy.add(activity.owners.at(step));
  const inferred = [...busy].filter((owner) => owner !== UNKNOWN_OWNER && !priorities.isStated(owner));
  if (inferred.length === 0) return [];
  const listed = inferred.slice(0, MAX_LISTED_THREADS).map((owner) => `${names[owner]} ${values[owner]}`);
  const list = [...listed, ...(inferred.length > listed.length ? ["…"] : [])].join(", ");
  const message = `these priorities are not in the trace, and are inferred from which thread ran first: ${list}`;
  const remedy = "to record one, call k_thread_priority_set(thread, k_thread_priority_get(thread)) while you capture";
  return [{ severity: "note", message, remedy }];
}
