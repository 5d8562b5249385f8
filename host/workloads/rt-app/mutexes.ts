import { type ActivePolicy, isMoreUrgent } from "../scheduling.js";
import { dequeue, enqueue, type Thread } from "./thread.js";

interface Mutex {
  owner: Thread;
  readonly waiters: Thread[];
}

/** The pthread mutexes of one run, with priority inheritance if the file enables it. */
export class Mutexes {
  private readonly held = new Map<string, Mutex>();

  constructor(
    private readonly hasInheritance: boolean,
    private readonly onPolicyChange: (thread: Thread) => void,
  ) {}

  /** Returns whether the thread got the mutex. If not, it is blocked until an `unlock` returns it. */
  lock(thread: Thread, name: string): boolean {
    const mutex = this.held.get(name);
    if (!mutex) {
      this.held.set(name, { owner: thread, waiters: [] });
      return true;
    }
    thread.blockedAt = { kind: "lock", name };
    enqueue(mutex.waiters, thread);
    if (this.hasInheritance) this.updatePolicy(mutex.owner);
    return false;
  }

  /** Any thread can unlock a plain mutex, but only the owner can unlock one with priority inheritance. */
  mayUnlock(thread: Thread, name: string): boolean {
    return !this.hasInheritance || this.held.get(name)?.owner === thread;
  }

  /** Returns the waiter that now owns the mutex, if there is one. */
  unlock(name: string): Thread | undefined {
    const mutex = this.held.get(name);
    if (!mutex) return undefined;
    const { owner } = mutex;
    const next = mutex.waiters.shift();
    if (next) mutex.owner = next;
    else this.held.delete(name);
    if (next && this.hasInheritance) this.updatePolicy(owner);
    return next;
  }

  /** Applies priority inheritance to the thread, and propagates any change to the owner of the mutex it waits for. */
  updatePolicy(thread: Thread): void {
    const policy = this.inheritedPolicy(thread) ?? thread.ownPolicy;
    const { scheduling, reservation, isInherited } = thread.policy;
    if (policy.scheduling === scheduling && policy.reservation === reservation && policy.isInherited === isInherited) {
      return;
    }
    thread.policy = policy;
    this.onPolicyChange(thread);
    const awaited = thread.blockedAt?.kind === "lock" ? this.held.get(thread.blockedAt.name) : undefined;
    if (!awaited) return;
    dequeue(awaited.waiters, thread);
    enqueue(awaited.waiters, thread);
    this.updatePolicy(awaited.owner);
  }

  private inheritedPolicy(thread: Thread): ActivePolicy | undefined {
    if (!this.hasInheritance) return undefined;
    let best = thread.ownPolicy;
    for (const { owner, waiters } of this.held.values()) {
      const policy = owner === thread ? waiters[0]?.policy : undefined;
      if (policy && policy.priority < 0 && isMoreUrgent(policy, best)) best = policy;
    }
    return best === thread.ownPolicy ? undefined : { ...best, isInherited: true };
  }
}
