import type { Entries } from "./firmware.js";

/** The exports of assembly/api/qos.ts, which every SoC's image has. */
interface QosEntries {
  qosAdd(kind: number, index: number, value: number): number;
  qosUpdate(handle: number, value: number, timeoutUs: number): number;
  qosRemove(handle: number): number;
  qosValue(kind: number, index: number): number;
  inspectRequestChanges(): number;
  inspectRequest(kind: number, index: number, position: number): number;
  inspectDeepestIdle(cpu: number, limitUs: number): number;
  inspectTargetWithout(domain: number, source: number): number;
}

/** The exports of assembly/api/hotplug.ts, on a SoC that can power a core down. */
export interface HotplugEntries {
  cpuSetOnline(cpu: number, isOnline: number): number;
  requestBurst(caller: number, lengthMs: number): number;
  permitBurst(caller: number, isPermitted: number): number;
  tuneCpuoff(index: number, value: number): number;
  describeCpuoff(): number;
  inspectCpuoff(index: number): number;
  inspectHolders(cpu: number): number;
}

/** Adds the exports of assembly/api/idle.ts, on a SoC whose clusters can sleep. */
export interface IdleEntries extends Entries {
  inspectIdleUsage(level: number, state: number): bigint;
  inspectIdleNs(level: number, state: number, nowNs: bigint): bigint;
}

export type PowerEntries = Entries & QosEntries & HotplugEntries;
