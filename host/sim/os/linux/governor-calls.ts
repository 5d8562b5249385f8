import type { SchedulerHost } from "../scheduler.js";
import type { Cpufreq, CpuUtil } from "./cpufreq.js";
import type { RunQueue } from "./run-queue.js";

/** The calls that one CPU has yet to make. Each list holds the CPUs that the calls are about. */
interface Caller {
  readonly updates: number[];
  readonly samples: number[];
}

/**
 * Passes the CPUs' utilization to the firmware's governors. The scheduler asks for a call at any time, and the calling
 * CPU makes it when it next enters the firmware.
 */
export class GovernorCalls {
  /** By CPU: what the firmware was last told. */
  private readonly reported: readonly CpuUtil[];
  private readonly callers: readonly Caller[];

  constructor(
    private readonly queues: readonly RunQueue[],
    private readonly cpufreq: Cpufreq,
    private readonly host: SchedulerHost,
  ) {
    this.reported = queues.map(() => ({
      utilization: 0,
      runnable: 0,
      reserved: 0,
      hasRealTimeTask: false,
      hasStoppedTick: false,
    }));
    this.callers = queues.map(() => ({ updates: [], samples: [] }));
  }

  /** Has `caller` tell the governor about `cpu`. */
  request(cpu: number, caller: number): void {
    const { updates } = this.callerOf(caller);
    if (updates.includes(cpu)) return;
    updates.push(cpu);
    this.host.wakeCpu(caller);
  }

  /** The next call about `cpu` will say so. */
  noteTickStop(cpu: number): void {
    (this.reported[cpu] as CpuUtil).hasStoppedTick = true;
  }

  hasUpdates(caller: number): boolean {
    return this.callerOf(caller).updates.length > 0;
  }

  /** Whether a governor waits to take a sample in the CPU's kworker. */
  hasSamples(caller: number): boolean {
    return this.callerOf(caller).samples.length > 0;
  }

  /** Makes a CPU's pending calls. Interrupts must be masked. */
  sendUpdates(caller: number): void {
    const { updates, samples } = this.callerOf(caller);
    if (updates.length === 0) this.send(caller, false);
    for (let cpu = updates.shift(); cpu !== undefined; cpu = updates.shift()) {
      // A governor reads every CPU of the cluster.
      for (const sibling of (this.queues[cpu] as RunQueue).cluster.cpus) if (sibling !== cpu) this.send(sibling, false);
      if (this.send(cpu, true)) samples.push(cpu);
    }
  }

  takeSample(caller: number): void {
    this.cpufreq.runGovernorWork(caller, this.callerOf(caller).samples.shift() as number);
  }

  /** Returns true if the governor wants to take a sample. */
  private send(cpu: number, callsGovernor: boolean): boolean {
    const { load, reserved, realTimeCount } = this.queues[cpu] as RunQueue;
    const utilization = Math.min(load.capacity, load.fairUtil + load.urgentUtil);
    const runnable = Math.min(load.capacity, load.fair.runnable + load.urgentUtil);
    const hasRealTimeTask = realTimeCount > 0;
    const last = this.reported[cpu] as CpuUtil;
    const isSame =
      utilization === last.utilization &&
      runnable === last.runnable &&
      reserved === last.reserved &&
      hasRealTimeTask === last.hasRealTimeTask;
    if (isSame && !callsGovernor) return false;
    last.utilization = utilization;
    last.runnable = runnable;
    last.reserved = reserved;
    last.hasRealTimeTask = hasRealTimeTask;
    const wantsSample = this.cpufreq.updateUtil(cpu, last, callsGovernor);
    last.hasStoppedTick = false;
    return wantsSample;
  }

  private callerOf(cpu: number): Caller {
    return this.callers[cpu] as Caller;
  }
}
