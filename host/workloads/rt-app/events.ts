import type { Step } from "../script.js";
import type { Member } from "./json.js";
import type { Event, ForkEvent, NamedEvent, TimerEvent, WorkEvent } from "./program.js";
import { lastOf, type ValueReader } from "./values.js";

/** A key's event type is the first of these names that is a prefix of the key. */
const EVENTS = [
  ...(["runtime", "run", "sleep", "timer", "yield", "fork", "suspend", "resume", "lock", "unlock"] as const),
  ...(["signal", "broad", "wait", "sync", "barrier", "sem_post", "sem_wait", "memrun", "mem", "iorun"] as const),
];
type EventName = (typeof EVENTS)[number];

/** The default name of a timer, a condition variable or a mutex. */
const DEFAULT_NAME = "unknown";

/** Keys that rt-app takes for a `lock` event, and then rejects. */
const MISPLACED_KEYS = new Map([
  ["lock_order", "it belongs to rt-app's obsolete format; write lock, run and unlock events"],
  ["lock_pages", "move it into global"],
]);

/** An event as written in the file. Some events depend on other tasks, and `link` resolves those. */
export type ParsedEvent =
  | Exclude<Event, WorkEvent | ForkEvent>
  | Step
  | { readonly kind: "suspend" | "resume"; readonly name: string }
  | { readonly kind: "fork"; readonly name: string; readonly member: Member };

export function isEvent({ key }: Member): boolean {
  return eventOf(key) !== undefined;
}

function eventOf(key: string): EventName | undefined {
  return EVENTS.find((name) => key.startsWith(name));
}

/** Returns the events among `members`, in order. Warns of any other key that is not one of `settings`. */
export function readEvents(
  values: ValueReader,
  members: readonly Member[],
  settings: readonly string[],
): ParsedEvent[] {
  return members.flatMap((member) => {
    const remedy = MISPLACED_KEYS.get(member.key);
    if (remedy) throw values.error(`a task or a phase cannot have ${member.key}`, remedy, member);
    const kind = eventOf(member.key);
    if (kind) return readEvent(values, kind, member);
    if (!settings.includes(member.key)) values.warnUnknownKey(member, [...EVENTS, ...settings]);
    return [];
  });
}

function readEvent(values: ValueReader, kind: EventName, member: Member): ParsedEvent[] {
  switch (kind) {
    case "run":
    case "runtime":
    case "sleep": {
      const ns = values.timeNs(member);
      return ns > 0 ? [{ kind, ns }] : [];
    }
    case "timer":
      return [readTimer(values, member)];
    case "yield":
      return [{ kind }];
    case "fork":
      return [{ kind, name: values.name(member), member }];
    case "suspend":
      // rt-app accepts any value here.
      return [{ kind, name: typeof member.node.value === "string" ? member.node.value : "" }];
    case "broad":
      return [{ kind: "broadcast", name: values.name(member) }];
    case "wait":
    case "sync": {
      const fields = fieldsOf(values, member, ["ref", "mutex"], '{ "ref": "queue", "mutex": "lock" }');
      const name = nameIn(values, fields, "ref");
      const wait = { kind: "wait", name, alias: undefined, mutex: nameIn(values, fields, "mutex") } as const;
      return kind === "sync" ? [{ kind: "signal", name } satisfies NamedEvent, wait] : [wait];
    }
    case "mem":
    case "memrun":
    case "iorun": {
      if (member.node.value === 0) return [];
      const cause = `${kind} cannot be simulated: its time depends on ${kind === "iorun" ? "a device" : "the memory"}`;
      throw values.error(cause, "measure that time on the board, and write it as a runtime event", member);
    }
    default:
      return [{ kind, name: values.name(member) }];
  }
}

function readTimer(values: ValueReader, member: Member): TimerEvent {
  const fields = fieldsOf(values, member, ["ref", "period", "mode"], '{ "ref": "unique", "period": 10000 }');
  const [period, mode] = [lastOf(fields, "period"), lastOf(fields, "mode")];
  return {
    kind: "timer",
    name: nameIn(values, fields, "ref"),
    periodNs: period ? values.timeNs(period) : 0,
    isAbsolute: mode !== undefined && values.choice(mode, ["relative", "absolute"]) === "absolute",
  };
}

function nameIn(values: ValueReader, fields: readonly Member[], key: string): string {
  const field = lastOf(fields, key);
  return field ? values.name(field) : DEFAULT_NAME;
}

function fieldsOf(values: ValueReader, member: Member, known: readonly string[], example: string): Member[] {
  const fields = values.members(member, example);
  for (const field of fields) if (!known.includes(field.key)) values.warnUnknownKey(field, known);
  return fields;
}
