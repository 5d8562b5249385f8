/** What a governor may read of one CPU. 1024 is the biggest CPU at its top speed. */
export interface CpuUtil {
  utilization: number;
  /** Like `utilization`, but tasks also count while they wait for the CPU. */
  runnable: number;
  /** The bandwidth of the SCHED_DEADLINE tasks. */
  dlBandwidth: number;
  hasRealTimeTask: boolean;
  /** Whether the CPU has stopped its tick in idle since the last call. */
  hasStoppedTick: boolean;
}

/** What Linux's scheduler needs from cpufreq. The firmware answers all but `currentHz`, which the hardware counts. */
export interface Cpufreq {
  /**
   * Stores a CPU's figures and, if `callsGovernor`, does what cpufreq_update_util does.
   * Returns true if the governor needs `runGovernorWork` to be called.
   */
  updateUtil(cpu: number, util: CpuUtil, callsGovernor: boolean): boolean;
  /** Lets the governor of `cpu` take its sample, in a thread on `threadCpu`. */
  runGovernorWork(threadCpu: number, cpu: number): void;
  /** Whether every cluster runs schedutil, or a policy that works as it does. */
  followsUtilization(): boolean;
  /** The fastest rate that the limits allow. */
  ceilingHz(cluster: number): number;
  currentHz(cluster: number): number;
}
