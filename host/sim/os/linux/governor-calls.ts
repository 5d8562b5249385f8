import type { SchedulerHost } from "../scheduler.js";
import type { Cpufreq, CpuUtil } from "./cpufreq.js";
import type { RunQueue } from "./run-queue.js";

/** The calls that one CPU has yet to make. Each list holds the CPUs that the calls are about. */
interface PendingCalls {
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
  private readonly pendingByCpu: readonly PendingCalls[];

  constructor(
    private readonly queues: readonly RunQueue[],
    private readonly cpufreq: Cpufreq,
    private readonly host: SchedulerHost,
  ) {
    this.reported = queues.map(() => ({
      utilization: 0,
      runnable: 0,
      dlBandwidth: 0,
      hasRealTimeTask: false,
      hasStoppedTick: false,
    }));
    this.pendingByCpu = queues.map(() => ({ updates: [], samples: [] }));
  }

  /** Queues a governor update for `cpu`, which the CPU `caller` will make. */
  request(cpu: number, caller: number): void {
    const { updates } = this.pendingCallsOf(caller);
    if (updates.includes(cpu)) return;
    updates.push(cpu);
    this.host.wakeCpu(caller);
  }

  /** Records that the tick of `cpu` has stopped, for the next call about that CPU to report. */
  noteTickStop(cpu: number): void {
    (this.reported[cpu] as CpuUtil).hasStoppedTick = true;
  }

  hasUpdates(caller: number): boolean {
    return this.pendingCallsOf(caller).updates.length > 0;
  }

  /** Whether a governor waits to take a sample in the CPU's kworker. */
  hasSamples(caller: number): boolean {
    return this.pendingCallsOf(caller).samples.length > 0;
  }

  /** Makes a CPU's pending calls. Interrupts must be masked. */
  sendUpdates(caller: number): void {
    const { updates, samples } = this.pendingCallsOf(caller);
    if (updates.length === 0) this.send(caller, false);
    for (let cpu = updates.shift(); cpu !== undefined; cpu = updates.shift()) {
      // A governor reads every CPU of the cluster.
      for (const sibling of (this.queues[cpu] as RunQueue).cluster.cpus) if (sibling !== cpu) this.send(sibling, false);
      if (this.send(cpu, true)) samples.push(cpu);
    }
  }

  takeSample(caller: number): void {
    this.cpufreq.runGovernorWork(caller, this.pendingCallsOf(caller).samples.shift() as number);
  }

  /** Returns true if the governor wants to take a sample. */
  private send(cpu: number, callsGovernor: boolean): boolean {
    const { load, dlBandwidth, realTimeCount } = this.queues[cpu] as RunQueue;
    const utilization = Math.min(load.capacity, load.fairUtil + load.rtDlUtil);
    const runnable = Math.min(load.capacity, load.fair.runnable + load.rtDlUtil);
    const hasRealTimeTask = realTimeCount > 0;
    const last = this.reported[cpu] as CpuUtil;
    const isSame =
      utilization === last.utilization &&
      runnable === last.runnable &&
      dlBandwidth === last.dlBandwidth &&
      hasRealTimeTask === last.hasRealTimeTask;
    if (isSame && !callsGovernor) return false;
    last.utilization = utilization;
    last.runnable = runnable;
    last.dlBandwidth = dlBandwidth;
    last.hasRealTimeTask = hasRealTimeTask;
    const wantsSample = this.cpufreq.updateUtil(cpu, last, callsGovernor);
    last.hasStoppedTick = false;
    return wantsSample;
  }

  private pendingCallsOf(cpu: number): PendingCalls {
    return this.pendingByCpu[cpu] as PendingCalls;
  }
}
