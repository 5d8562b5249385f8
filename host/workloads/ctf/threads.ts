// Names the threads of a CTF trace, and finds the idle thread among them.

import { InputError } from "../../common/diagnostic.js";
import { MAX_OWNERS, UNKNOWN_OWNER } from "../recording.js";
import { type CtfThread, type EventLog, Kind, NO_NAME } from "./event-log.js";

/** With several CPUs, Zephyr adds each one's number. */
const IDLE_NAME = /^idle(?: \d+)?$/;

/** The threads that ran. The idle thread has no owner, and threads of one address and one name share theirs. */
export class ThreadTable {
  readonly idle: CtfThread | undefined;
  /** By owner. */
  readonly names: string[] = [""];
  private readonly owners = new Map<CtfThread | undefined, number>();

  constructor(path: string, log: EventLog) {
    const threads = threadsThatRan(log);
    this.idle = findIdleThread(path, log, threads);
    const addressesByName = new Map<string, Set<number>>();
    for (const { name, address } of threads) {
      addressesByName.set(name, (addressesByName.get(name) ?? new Set<number>()).add(address));
    }
    const ownersByName = new Map<string, number>();
    for (const thread of threads) {
      if (thread === this.idle) continue;
      const suffix = `-${thread.address.toString(16)}`;
      const isShared = (addressesByName.get(thread.name)?.size ?? 0) > 1;
      const name = thread.name === NO_NAME ? `thread${suffix}` : thread.name + (isShared ? suffix : "");
      if (!ownersByName.has(name) && this.names.length <= MAX_OWNERS) ownersByName.set(name, this.names.push(name) - 1);
      this.owners.set(thread, ownersByName.get(name) ?? UNKNOWN_OWNER);
    }
  }

  /** Undefined for the idle thread, and for a thread that never ran. */
  ownerOf(thread: CtfThread | undefined): number | undefined {
    return this.owners.get(thread);
  }
}

/** The first switch also shows the thread that ran before it. */
function threadsThatRan(log: EventLog): CtfThread[] {
  const threads = new Set<CtfThread>();
  for (let row = 0; row < log.length; row++) {
    const kind: Kind = log.kinds.at(row);
    if (kind === Kind.SwitchedIn || (kind === Kind.SwitchedOut && threads.size === 0)) threads.add(log.threadAt(row));
  }
  return [...threads];
}

function findIdleThread(path: string, log: EventLog, threads: readonly CtfThread[]): CtfThread | undefined {
  const named = threads.filter(({ name }) => IDLE_NAME.test(name));
  if (new Set(named.map(({ address }) => address)).size > 1) {
    const cause = `${path} is from several CPUs, and Zephyr's events do not say on which CPU they happened`;
    throw new InputError(cause, "capture it again with CONFIG_MP_MAX_NUM_CPUS=1");
  }
  const idle = named.at(-1) ?? threadThatIdlesMost(log);
  if (idle || threads.length === 0 || threads.some(({ name }) => name !== NO_NAME)) return idle;
  const cause = `the load cannot be known: the threads in ${path} have no names, and no idle event shows the idle thread`;
  throw new InputError(cause, "capture it again with CONFIG_THREAD_NAME=y");
}

function threadThatIdlesMost(log: EventLog): CtfThread | undefined {
  const counts = new Map<CtfThread, number>();
  let current: CtfThread | undefined;
  for (let row = 0; row < log.length; row++) {
    if (log.kinds.at(row) === Kind.SwitchedIn) current = log.threadAt(row);
    else if (log.kinds.at(row) === Kind.Idle && current?.name === NO_NAME)
      counts.set(current, (counts.get(current) ?? 0) + 1);
  }
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
}
