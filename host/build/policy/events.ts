// Records all that the whole firmware's first frequency domain is told during the trial, with the firmware's own times.

import type { Board, DomainDescription } from "../../board/board.js";
import type { Entries } from "../../firmware/abi.js";
import type { Decision } from "../../firmware/decisions.js";

/** `cpu` is an index within the domain, and `pstate` an index into its table. */
export type TrialEvent = { readonly ns: bigint } & (
  | { readonly kind: "start"; readonly pstate: number }
  | { readonly kind: "current"; readonly pstate: number }
  | { readonly kind: "idle-enter" | "idle-exit"; readonly cpu: number }
  | { readonly kind: "tick"; readonly decision: Decision }
  | { readonly kind: "reading"; readonly millicelsius: number }
  | { readonly kind: "task-remove"; readonly task: number }
  | ({ readonly kind: "task-update"; readonly priority: number } & TaskState)
  | ({ readonly kind: "task-runnable"; readonly decision?: Decision | undefined } & TaskState)
);

interface TaskState {
  readonly task: number;
  readonly cpu: number;
  readonly isRunnable: boolean;
}

interface KnownTask {
  readonly priority: number;
  isRunnable: boolean;
  isInDomain: boolean;
}

export class EventRecorder {
  readonly events: TrialEvent[] = [];
  private entries!: Entries;
  private readonly cpus: readonly number[];
  /** The thermal zone whose readings the policy gets. A policy alone takes one reading for all its zones. */
  private readonly zone: number;
  private readonly tasks = new Map<number, KnownTask>();
  private readonly idleCpus = new Set<number>();
  /** The decisions of the call in progress. They are recorded after the event that caused them. */
  private readonly decisions: Decision[] = [];
  private depth = 0;
  private current = 0;
  private readingCount = 0;
  private ns = 0n;

  constructor(board: Board) {
    this.cpus = (board.domains[0] as DomainDescription).cpus;
    const zones = board.heat?.zones ?? [];
    this.zone = Math.max(
      0,
      zones.findIndex(({ trips }) => trips.some(({ kind, domain = 0 }) => domain === 0 && kind !== "critical")),
    );
  }

  readonly onDecision = (decision: Decision): void => {
    if (decision.domain !== 0) return;
    this.start();
    this.decisions.push(decision);
    if (this.depth === 0) this.recordOutcome(false);
  };

  readonly wrapHooks = (hooks: Entries): Entries => {
    this.entries = hooks;
    const watch =
      <Arguments extends number[], Result>(
        hook: (...values: Arguments) => Result,
        record?: (...values: Arguments) => void,
      ) =>
      (...values: Arguments): Result => {
        this.start();
        this.depth++;
        const result = hook(...values);
        this.depth--;
        record?.(...values);
        this.recordOutcome(hook === (hooks.runPendingWork as unknown));
        return result;
      };
    return {
      ...hooks,
      interrupt: watch(hooks.interrupt),
      runPendingWork: watch(hooks.runPendingWork),
      idleEnter: watch(hooks.idleEnter, (cpu) => this.recordIdle(cpu, true)),
      idleExit: watch(hooks.idleExit, (cpu) => this.recordIdle(cpu, false)),
      cpuDepart: watch(hooks.cpuDepart, (cpu) => this.recordIdle(cpu, true)),
      cpuArrive: watch(hooks.cpuArrive, (cpu) => this.recordIdle(cpu, false)),
      taskCreate: watch(hooks.taskCreate, (cpu, task, priority) => this.recordPlacement(cpu, task, priority)),
      taskWake: watch(hooks.taskWake, (cpu, task) => this.recordRunnable(cpu, task, true)),
      taskSleep: watch(hooks.taskSleep, (cpu, task) => this.recordRunnable(cpu, task, false)),
    };
  };

  private start(): void {
    if (this.events.length > 0) return;
    this.current = this.entries.inspectCurrentPState(0);
    this.events.push({ kind: "start", ns: this.readTime(0), pstate: this.current });
  }

  private readTime(cpu: number): bigint {
    const ns = this.entries.inspectLastEventNs(0, cpu);
    if (ns > this.ns) this.ns = ns;
    return ns;
  }

  private recordIdle(cpuOfBoard: number, isIdle: boolean): void {
    const cpu = this.cpus.indexOf(cpuOfBoard);
    if (cpu < 0 || this.idleCpus.has(cpu) === isIdle) return;
    if (isIdle) this.idleCpus.add(cpu);
    else this.idleCpus.delete(cpu);
    this.events.push({ kind: isIdle ? "idle-enter" : "idle-exit", ns: this.readTime(cpu), cpu });
  }

  private recordPlacement(cpuOfBoard: number, task: number, priority: number): KnownTask {
    const { isRunnable = false, isInDomain = false } = this.tasks.get(task) ?? {};
    const cpu = this.cpus.indexOf(cpuOfBoard);
    const known = { priority, isRunnable, isInDomain: cpu >= 0 };
    this.tasks.set(task, known);
    if (cpu >= 0) this.events.push({ kind: "task-update", ns: this.ns, task, cpu, priority, isRunnable });
    else if (isInDomain) this.events.push({ kind: "task-remove", ns: this.ns, task });
    return known;
  }

  private recordRunnable(cpuOfBoard: number, task: number, isRunnable: boolean): void {
    const cpu = this.cpus.indexOf(cpuOfBoard);
    let known = this.tasks.get(task) as KnownTask;
    if (known.isInDomain !== cpu >= 0) known = this.recordPlacement(cpuOfBoard, task, known.priority);
    known.isRunnable = isRunnable;
    if (cpu < 0) return;
    const decision = this.decisions.pop();
    this.events.push({
      kind: "task-runnable",
      ns: decision ? this.readTime(0) : this.ns,
      task,
      cpu,
      isRunnable,
      decision,
    });
  }

  /** Records what the last call has led to. Work may have confirmed the p-state that the domain was in already. */
  private recordOutcome(wasWork: boolean): void {
    const { entries, events, zone } = this;
    const readingCount = entries.inspectReadingCount(zone);
    if (readingCount !== this.readingCount) {
      events.push({ kind: "reading", ns: this.ns, millicelsius: entries.inspectLastReading(zone) });
      this.readingCount = readingCount;
    }
    for (const decision of this.decisions.splice(0)) events.push({ kind: "tick", ns: this.readTime(0), decision });
    const pstate = entries.inspectCurrentPState(0);
    const earlierNs = this.ns;
    const ns = this.readTime(0);
    if (pstate !== this.current || (wasWork && ns > earlierNs)) events.push({ kind: "current", ns, pstate });
    this.current = pstate;
  }
}
