/** The exports of assembly/api/cpu_ctrl.ts, which every SoC's image has. */
export interface CpuCtrlEntries {
  cpuCtrlPointCount(domain: number): number;
  cpuCtrlPointHz(domain: number, opp: number): bigint;
  cpuCtrlPointMicrovolts(domain: number, opp: number): number;
  cpuCtrlCurrentPoint(domain: number): number;
  cpuCtrlSetCurrentPoint(domain: number, opp: number): number;
  cpuCtrlOutcome(domain: number): number;
  cpuCtrlSetLimits(domain: number, minimum: number, maximum: number): number;
  cpuCtrlSetMinimumLimit(domain: number, minimum: number): number;
  cpuCtrlSetMaximumLimit(domain: number, maximum: number): number;
  cpuCtrlMinimumLimit(domain: number): number;
  cpuCtrlMaximumLimit(domain: number): number;
  cpuCtrlCoreCount(domain: number): number;
  cpuCtrlCoreId(domain: number, index: number): number;
  cpuCtrlDomainId(domain: number): number;
  cpuCtrlRelativePerformance(domain: number): number;
}

/** The exports of assembly/api/sysfs.ts, which every SoC's image has. */
export interface SysfsEntries {
  cpuFreqReadKhz(domain: number): number;
  cpuFreqResetStats(domain: number): number;
  cpuidleDisable(cpu: number, state: number, isDisabled: number): number;
  cpuSetResumeLatency(cpu: number, us: number): number;
  thermalRead(): number;
  inspectFloor(domain: number, source: number): number;
  inspectCeiling(domain: number, source: number): number;
  inspectTop(domain: number, isBoosted: number): number;
  inspectTimeInStateNs(domain: number, pstate: number, nowNs: bigint): bigint;
  inspectTransitions(domain: number): number;
  inspectTransitionsBetween(domain: number, from: number, to: number): bigint;
  inspectCpuidleEntries(cpu: number, state: number): bigint;
  inspectCpuidleNs(cpu: number, state: number): bigint;
  inspectCpuidleDisabled(cpu: number, state: number): number;
  inspectNextTimerNs(): bigint;
  inspectResumeLatency(cpu: number): number;
}
