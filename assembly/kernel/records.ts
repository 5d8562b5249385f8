// Generated from host/board/records.ts by `npm run generate`.

import { listAt, RecordList } from "./record_list";

@unmanaged
export class PStateRecord {
  hz: u64 = 0;
  microvolts: u32 = 0;
  microwatts: u32 = 0;
  loadThreshold: u32 = 0;
  isTurbo: u32 = 0;
}

@unmanaged
export class DomainRecord {
  transitionLatencyUs: u32 = 0;
  capacity: u32 = 0;
  cpuCount: i32 = 0;
  private pstatesDistance: u32 = 0;

  get pstates(): RecordList<PStateRecord> {
    return listAt<PStateRecord>(changetype<usize>(this), this.pstatesDistance);
  }
}

@unmanaged
export class CpuRecord {
  domain: i32 = 0;
}

@unmanaged
export class SettingRecord {
  policy: i32 = 0;
  tunable: i32 = 0;
  value: u32 = 0;
}

@unmanaged
export class BoardRecord {
  variant: u32 = 0;
  policy: i32 = 0;
  intervalUs: u32 = 0;
  skipsIdleTicks: u32 = 0;
  tracksUtilization: u32 = 0;
  maxTasks: i32 = 0;
  private cpusDistance: u32 = 0;
  private domainsDistance: u32 = 0;
  private settingsDistance: u32 = 0;

  get cpus(): RecordList<CpuRecord> {
    return listAt<CpuRecord>(changetype<usize>(this), this.cpusDistance);
  }

  get domains(): RecordList<DomainRecord> {
    return listAt<DomainRecord>(changetype<usize>(this), this.domainsDistance);
  }

  get settings(): RecordList<SettingRecord> {
    return listAt<SettingRecord>(changetype<usize>(this), this.settingsDistance);
  }
}

@unmanaged
export class DecisionRecord {
  nowUs: u64 = 0;
  reason: i32 = 0;
  task: i32 = 0;
  elapsedUs: u32 = 0;
  intervalUs: u32 = 0;
  loadPpm: u32 = 0;
  hasIdled: u32 = 0;
  utilization: u32 = 0;
  responseHz: u32 = 0;
  temperature: i32 = 0;
  powerSource: i32 = 0;
  current: i32 = 0;
  floor: i32 = 0;
  ceiling: i32 = 0;
  chosen: i32 = 0;
  target: i32 = 0;
}
