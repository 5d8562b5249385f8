// Writes the recording that `make check` plays to the adapter's tracing hooks. The trial's threads wake and block as
// they did, but the image sets its own timer. This file makes the calls that templates/c/zephyr_policy.c must make.

import type { TrialEvent } from "./events.js";
import type { PolicyInstance } from "./instance.js";
import type { Replay } from "./replay.js";

/** The recording is kept with the user's sources, so it has only the start of a long trial. */
const MAX_LINES = 20_000;
const NEVER = 2n ** 64n - 1n;

export function recordHooks(image: PolicyInstance, { events, hasTasks, extraReadings }: Replay): void {
  const adapter = new Adapter(image, hasTasks);
  for (const event of events) {
    if (image.lines.length >= MAX_LINES) break;
    adapter.play(event);
  }
  for (const millicelsius of extraReadings) adapter.play({ kind: "reading", ns: 0n, millicelsius });
}

class Adapter {
  private nowNs = 0n;
  private current = 0;
  private readonly idleCpus = new Set<number>();
  private readonly threads = new Map<number, { cpu: number; priority: number; isRunnable: boolean }>();

  constructor(
    private readonly image: PolicyInstance,
    private readonly hasTasks: boolean,
  ) {}

  play(event: TrialEvent): void {
    const { image } = this;
    if (event.kind === "start") this.start(event.ns / 1000n, event.pstate);
    if ("decision" in event && event.decision) image.followMetrics(event.decision, () => this.settle());
    // The adapter learns these from its own timer, from a waking thread and from the driver.
    if (["start", "tick", "idle-exit", "current"].includes(event.kind)) return;
    this.advanceTo(event.ns);
    if (event.kind === "reading") image.giveReading(event.millicelsius);
    else if (event.kind === "idle-enter") this.switchToIdle(event.cpu);
    else if (event.kind === "task-update") this.create(event.task, event.priority);
    else if (event.kind === "task-remove") this.abort(event.task);
    else if (event.kind === "task-runnable" && event.isRunnable) this.ready(event.cpu, event.task);
    else if (event.kind === "task-runnable") this.block(event.cpu, event.task);
    this.settle();
  }

  private start(nowUs: bigint, pstate: number): void {
    const { image } = this;
    [this.nowNs, this.current] = [nowUs * 1000n, pstate];
    image.lines.push(`start ${nowUs}`);
    image.expectStarted(image.entries.policyStartEvents(this.nowNs, pstate));
    for (let cpu = 1; cpu < image.domain.cpus.length; cpu++) this.enterIdle(cpu);
    this.settle();
  }

  private get dueNs(): bigint {
    return BigInt.asUintN(64, this.image.entries.policyNextTickNs());
  }

  private advanceTo(ns: bigint): void {
    while (this.dueNs <= ns) {
      this.nowNs = this.dueNs;
      this.image.lines.push(`timer ${this.nowNs}`);
      this.settle();
    }
    if (ns <= this.nowNs) return;
    this.nowNs = ns;
    this.image.lines.push(`time ${ns}`);
  }

  /** Runs the timer's handler on CPU 0, and has the driver apply the choice. */
  private settle(): void {
    const { entries, lines } = this.image;
    if (this.dueNs <= this.nowNs) {
      const wasIdle = this.idleCpus.has(0);
      this.leaveIdle(0);
      this.tickIfDue();
      if (wasIdle) this.enterIdle(0);
    }
    const target = entries.policyTarget();
    if (target !== this.current) entries.policySetCurrent(target, this.nowNs);
    this.current = target;
    lines.push(`pstate ${target}`);
  }

  private tickIfDue(): void {
    if (this.dueNs <= this.nowNs) this.image.entries.policyTick(this.nowNs);
  }

  private enterIdle(cpu: number): void {
    if (!this.idleCpus.has(cpu)) this.image.entries.policyIdleEnter(cpu, this.nowNs);
    this.idleCpus.add(cpu);
  }

  private leaveIdle(cpu: number): void {
    if (!this.idleCpus.delete(cpu)) return;
    const wasTimerStopped = this.dueNs === NEVER;
    this.image.entries.policyIdleExit(cpu, this.nowNs);
    if (wasTimerStopped) this.tickIfDue();
  }

  private switchToIdle(cpu: number): void {
    this.image.lines.push(`idle ${cpu}`);
    this.enterIdle(cpu);
  }

  private create(task: number, priority: number): void {
    if (this.threads.has(task)) return;
    this.threads.set(task, { cpu: 0, priority, isRunnable: false });
    this.image.lines.push(`create ${task} ${priority}`);
    if (this.hasTasks) this.image.entries.policyTaskUpdate(0, task, priority, 0);
  }

  private abort(task: number): void {
    this.image.lines.push(`abort ${task}`);
    this.setRunnable(task, false);
    if (this.hasTasks) this.image.entries.policyTaskRemove(task);
    this.threads.delete(task);
  }

  private ready(cpu: number, task: number): void {
    this.image.lines.push(`ready ${cpu} ${task}`);
    this.leaveIdle(cpu);
    this.setRunnable(task, false);
    this.setRunnable(task, true);
  }

  /** The thread is switched in on `cpu`, and blocks there. */
  private block(cpu: number, task: number): void {
    this.image.lines.push(`block ${cpu} ${task}`);
    this.leaveIdle(cpu);
    const thread = this.threads.get(task);
    if (thread && this.hasTasks) {
      thread.cpu = cpu;
      this.image.entries.policyTaskUpdate(cpu, task, thread.priority, Number(thread.isRunnable));
    }
    this.setRunnable(task, true);
    this.setRunnable(task, false);
  }

  private setRunnable(task: number, isRunnable: boolean): void {
    const thread = this.threads.get(task);
    if (!thread || !this.hasTasks || thread.isRunnable === isRunnable) return;
    thread.isRunnable = isRunnable;
    this.image.entries.policyTaskSetRunnable(thread.cpu, task, Number(isRunnable), this.nowNs);
  }
}
