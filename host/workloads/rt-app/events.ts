import { nearest } from "../../common/suggest.js";
import type { Member } from "./json.js";
import type { Event, TimerEvent } from "./program.js";
import { lastOf, type Values } from "./values.js";

/** A key names the first of these that it starts with. */
const EVENTS = "runtime run sleep timer suspend resume lock unlock signal broad wait sync barrier".split(" ");

const NO_TIME = "it takes no time here; add a run or a runtime for what it costs";
const NO_WAITING = "nobody waits for it here; use suspend and resume, or a barrier";
const NO_CLASSES = "all threads have one priority here, and the earliest deadline runs";

/** By prefix, with what happens instead. */
const NOT_HONOURED: readonly (readonly [string, string])[] = [
  ["memrun", NO_TIME],
  ["mem", NO_TIME],
  ["iorun", NO_TIME],
  ["yield", NO_CLASSES],
  ["fork", "no thread is made; give that task an instance and a delay"],
  ["sem_post", NO_WAITING],
  ["sem_wait", NO_WAITING],
  ["priority", NO_CLASSES],
  ["policy", NO_CLASSES],
  ["dl-runtime", NO_CLASSES],
  ["dl-period", NO_CLASSES],
  ["dl-deadline", NO_CLASSES],
  ["period", NO_CLASSES],
  ["deadline", NO_CLASSES],
  ["util_min", "there are no clamps for one thread; min-freq sets a floor for all"],
  ["util_max", "there are no clamps for one thread; max-freq sets a ceiling for all"],
  ["taskgroup", "there are no control groups here"],
  ["nodes_membind", "memory is not modelled"],
  ["lock_pages", "memory is not modelled"],
  ["lock_order", "write lock and unlock events"],
  ["resources", "write lock and unlock events"],
];

export function isEvent({ key }: Member): boolean {
  return eventOf(key) !== undefined;
}

function eventOf(key: string): string | undefined {
  return notHonoured(key) ? undefined : EVENTS.find((name) => key.startsWith(name));
}

function notHonoured(key: string): readonly [string, string] | undefined {
  return NOT_HONOURED.find(([name]) => key.startsWith(name));
}

export function warnOfKey(values: Values, member: Member, known: readonly string[]): void {
  const guess = nearest(member.key, known);
  const remedy = guess ? `did you mean ${guess}?` : "docs/rt-app.md lists the keys";
  values.warn(`the unknown key "${member.key.slice(0, 40).replace(/(?<=\D)\d+$/, "")}" is ignored`, remedy, member);
}

/** The events among `members`, in order. It warns of any other key that is not one of `settings`. */
export function readEvents(values: Values, members: readonly Member[], task: string, settings: string[]): Event[] {
  const events: Event[] = [];
  for (const member of members) {
    if (settings.includes(member.key)) continue;
    const kind = eventOf(member.key);
    const ignored = notHonoured(member.key);
    if (kind) for (const event of readEvent(values, kind, member, task)) append(events, event);
    else if (ignored) values.warn(`${ignored[0]} is ignored`, ignored[1], member);
    else warnOfKey(values, member, [...EVENTS, ...settings]);
  }
  return events;
}

export function append(events: Event[], event: Event): void {
  const last = events.at(-1);
  if (event.kind === "sleep" && event.ns === 0) return;
  if (event.kind === "work" && event.runNs + event.runtimeNs === 0) return;
  if (event.kind !== "work" || last?.kind !== "work") events.push(event);
  else events.splice(-1, 1, { ...last, runNs: last.runNs + event.runNs, runtimeNs: last.runtimeNs + event.runtimeNs });
}

function readEvent(values: Values, kind: string, member: Member, task: string): Event[] {
  switch (kind) {
    case "run":
      return [{ kind: "work", runNs: values.timeNs(member), runtimeNs: 0 }];
    case "runtime":
      return [{ kind: "work", runNs: 0, runtimeNs: values.timeNs(member) }];
    case "sleep":
      return [{ kind, ns: values.timeNs(member) }];
    case "timer":
      return [readTimer(values, member)];
    case "suspend":
      return [{ kind: "wait", name: (member.node.value !== null && values.name(member)) || task, mutex: undefined }];
    case "resume":
    case "broad":
      return [{ kind: "broadcast", name: values.name(member) }];
    case "wait":
    case "sync": {
      const example = '{ "ref": "queue", "mutex": "lock" }';
      const parts = partsOf(values, member, ["ref", "mutex"], example);
      const nameOf = (key: string): string => values.name(values.required(parts, key, member, example));
      const wait = { kind: "wait", name: nameOf("ref"), mutex: nameOf("mutex") } as const;
      return kind === "sync" ? [{ kind: "signal", name: wait.name }, wait] : [wait];
    }
    default:
      return [{ kind: kind as "lock" | "unlock" | "signal" | "barrier", name: values.name(member) }];
  }
}

function readTimer(values: Values, member: Member): TimerEvent {
  const example = '{ "ref": "unique", "period": 10000 }';
  const parts = partsOf(values, member, ["ref", "period", "mode"], example);
  const [ref, mode] = [lastOf(parts, "ref"), lastOf(parts, "mode")];
  if (mode && !["absolute", "relative"].includes(values.name(mode))) {
    throw values.error("a timer has no such mode", 'use "relative" or "absolute"', mode.node);
  }
  return {
    kind: "timer",
    name: ref ? values.name(ref) : "",
    periodNs: values.timeNs(values.required(parts, "period", member, example)),
    isAbsolute: mode?.node.value === "absolute",
  };
}

function partsOf(values: Values, member: Member, known: readonly string[], example: string): Member[] {
  const parts = values.members(member, example);
  for (const part of parts) if (!known.includes(part.key)) warnOfKey(values, part, known);
  return parts;
}
