// Generated from host/board/records.ts by `npm run generate`.

import { listAt, RecordList } from "./record_list";

@unmanaged
export class IdleStateRecord {
  latencyUs: u32 = 0;
  residencyUs: u32 = 0;
}

@unmanaged
export class CpuRecord {
  domain: i32 = 0;
  resumeLatencyUs: i32 = 0;
  private idleStatesDistance: u32 = 0;

  get idleStates(): RecordList<IdleStateRecord> {
    return listAt<IdleStateRecord>(changetype<usize>(this), this.idleStatesDistance);
  }
}

@unmanaged
export class PStateRecord {
  hz: u64 = 0;
  microvolts: u32 = 0;
  microwatts: u32 = 0;
  idleMicrowatts: u32 = 0;
  loadThreshold: u32 = 0;
  isTurbo: u32 = 0;
}

@unmanaged
export class DomainRecord {
  transitionLatencyUs: u32 = 0;
  sleepResidencyUs: u32 = 0;
  sleepLatencyUs: u32 = 0;
  capacity: u32 = 0;
  isCapacityKnown: u32 = 0;
  cpuCount: i32 = 0;
  private pstatesDistance: u32 = 0;

  get pstates(): RecordList<PStateRecord> {
    return listAt<PStateRecord>(changetype<usize>(this), this.pstatesDistance);
  }
}

@unmanaged
export class SettingRecord {
  policy: i32 = 0;
  tunable: i32 = 0;
  value: u32 = 0;
}

@unmanaged
export class TripRecord {
  kind: i32 = 0;
  millicelsius: i32 = 0;
  releaseMillicelsius: i32 = 0;
  domain: i32 = 0;
  least: i32 = 0;
  most: i32 = 0;
  cores: i32 = 0;
}

@unmanaged
export class ZoneRecord {
  pollMs: u32 = 0;
  activePollMs: u32 = 0;
  failsSafe: u32 = 0;
  private tripsDistance: u32 = 0;

  get trips(): RecordList<TripRecord> {
    return listAt<TripRecord>(changetype<usize>(this), this.tripsDistance);
  }
}

@unmanaged
export class LevelStateRecord {
  latencyUs: u32 = 0;
  residencyUs: u32 = 0;
  enabledParentStates: i32 = 0;
  entry: u32 = 0;
  isEntryAdded: u32 = 0;
}

@unmanaged
export class IdleLevelRecord {
  parent: i32 = 0;
  private statesDistance: u32 = 0;

  get states(): RecordList<LevelStateRecord> {
    return listAt<LevelStateRecord>(changetype<usize>(this), this.statesDistance);
  }
}

@unmanaged
export class PowerDomainRecord {
  prm: u32 = 0;
  cm: u32 = 0;
  retentionUs: i32 = 0;
  offUs: i32 = 0;
}

@unmanaged
export class ClockDomainRecord {
  powerDomain: i32 = 0;
  shift: u32 = 0;
  control: i32 = 0;
  wakesWith: u32 = 0;
  waitsFor: u32 = 0;
}

@unmanaged
export class RungRecord {
  deactivateUs: u32 = 0;
  activateUs: u32 = 0;
}

@unmanaged
export class ModuleRecord {
  clockDomain: i32 = 0;
  base: u32 = 0;
  sysconfigOffset: u32 = 0;
  sysconfigFields: u32 = 0;
  idleMode: i32 = 0;
  fclkenMask: u32 = 0;
  iclkenMask: u32 = 0;
  idlestBit: i32 = 0;
  isAlwaysEnabled: u32 = 0;
  wakeUpLimitUs: i32 = 0;
  adjustsLatencies: u32 = 0;
  private rungsDistance: u32 = 0;

  get rungs(): RecordList<RungRecord> {
    return listAt<RungRecord>(changetype<usize>(this), this.rungsDistance);
  }
}

@unmanaged
export class I2cRecord {
  module: i32 = 0;
  line: u32 = 0;
  khz: u32 = 0;
  requestsLatency: u32 = 0;
}

@unmanaged
export class CStateRecord {
  stopsClocks: u32 = 0;
  mpu: i32 = 0;
  core: i32 = 0;
  per: i32 = 0;
}

@unmanaged
export class RatedPointRecord {
  khz: u32 = 0;
  microvolts: u32 = 0;
}

@unmanaged
export class OperatingPointRecord {
  mpuKhz: u32 = 0;
  dspKhz: u32 = 0;
  l3Khz: u32 = 0;
  vdd1Microvolts: u32 = 0;
  vdd2Microvolts: u32 = 0;
}

@unmanaged
export class OmapRecord {
  mpu: i32 = 0;
  neon: i32 = 0;
  core: i32 = 0;
  per: i32 = 0;
  cam: i32 = 0;
  mpuClocks: i32 = 0;
  private powerDomainsDistance: u32 = 0;
  private clockDomainsDistance: u32 = 0;
  private modulesDistance: u32 = 0;
  private i2cDistance: u32 = 0;
  private cStatesDistance: u32 = 0;
  private dspPointsDistance: u32 = 0;
  private l3PointsDistance: u32 = 0;
  private operatingPointsDistance: u32 = 0;

  get powerDomains(): RecordList<PowerDomainRecord> {
    return listAt<PowerDomainRecord>(changetype<usize>(this), this.powerDomainsDistance);
  }

  get clockDomains(): RecordList<ClockDomainRecord> {
    return listAt<ClockDomainRecord>(changetype<usize>(this), this.clockDomainsDistance);
  }

  get modules(): RecordList<ModuleRecord> {
    return listAt<ModuleRecord>(changetype<usize>(this), this.modulesDistance);
  }

  get i2c(): RecordList<I2cRecord> {
    return listAt<I2cRecord>(changetype<usize>(this), this.i2cDistance);
  }

  get cStates(): RecordList<CStateRecord> {
    return listAt<CStateRecord>(changetype<usize>(this), this.cStatesDistance);
  }

  get dspPoints(): RecordList<RatedPointRecord> {
    return listAt<RatedPointRecord>(changetype<usize>(this), this.dspPointsDistance);
  }

  get l3Points(): RecordList<RatedPointRecord> {
    return listAt<RatedPointRecord>(changetype<usize>(this), this.l3PointsDistance);
  }

  get operatingPoints(): RecordList<OperatingPointRecord> {
    return listAt<OperatingPointRecord>(changetype<usize>(this), this.operatingPointsDistance);
  }
}

@unmanaged
export class CppcRegisterRecord {
  address: u64 = 0;
  space: i32 = 0;
  accessBits: u32 = 0;
  offset: u32 = 0;
  width: u32 = 0;
  constant: u32 = 0;
}

@unmanaged
export class IdleEntryRecord {
  value: u32 = 0;
}

@unmanaged
export class CppcCpuRecord {
  subspace: i32 = 0;
  isSwAll: u32 = 0;
  efficiencyRank: u32 = 0;
  private registersDistance: u32 = 0;
  private idleEntriesDistance: u32 = 0;

  get registers(): RecordList<CppcRegisterRecord> {
    return listAt<CppcRegisterRecord>(changetype<usize>(this), this.registersDistance);
  }

  get idleEntries(): RecordList<IdleEntryRecord> {
    return listAt<IdleEntryRecord>(changetype<usize>(this), this.idleEntriesDistance);
  }
}

@unmanaged
export class PccRecord {
  base: u64 = 0;
  id: u32 = 0;
  preserveMask: u32 = 0;
  writeMask: u32 = 0;
  latencyUs: u32 = 0;
  commandsPerMinute: u32 = 0;
  turnaroundUs: u32 = 0;
  private doorbellDistance: u32 = 0;

  get doorbell(): RecordList<CppcRegisterRecord> {
    return listAt<CppcRegisterRecord>(changetype<usize>(this), this.doorbellDistance);
  }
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
  private cpuoffSettingsDistance: u32 = 0;
  private zonesDistance: u32 = 0;
  private idleLevelsDistance: u32 = 0;
  private omapDistance: u32 = 0;
  private cppcCpusDistance: u32 = 0;
  private subspacesDistance: u32 = 0;

  get cpus(): RecordList<CpuRecord> {
    return listAt<CpuRecord>(changetype<usize>(this), this.cpusDistance);
  }

  get domains(): RecordList<DomainRecord> {
    return listAt<DomainRecord>(changetype<usize>(this), this.domainsDistance);
  }

  get settings(): RecordList<SettingRecord> {
    return listAt<SettingRecord>(changetype<usize>(this), this.settingsDistance);
  }

  get cpuoffSettings(): RecordList<SettingRecord> {
    return listAt<SettingRecord>(changetype<usize>(this), this.cpuoffSettingsDistance);
  }

  get zones(): RecordList<ZoneRecord> {
    return listAt<ZoneRecord>(changetype<usize>(this), this.zonesDistance);
  }

  get idleLevels(): RecordList<IdleLevelRecord> {
    return listAt<IdleLevelRecord>(changetype<usize>(this), this.idleLevelsDistance);
  }

  get omap(): RecordList<OmapRecord> {
    return listAt<OmapRecord>(changetype<usize>(this), this.omapDistance);
  }

  get cppcCpus(): RecordList<CppcCpuRecord> {
    return listAt<CppcCpuRecord>(changetype<usize>(this), this.cppcCpusDistance);
  }

  get subspaces(): RecordList<PccRecord> {
    return listAt<PccRecord>(changetype<usize>(this), this.subspacesDistance);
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

@unmanaged
export class RequestRecord {
  expiresUs: u64 = 0;
  value: i32 = 0;
  isDefault: u32 = 0;
  owner: i32 = 0;
  ownerIndex: i32 = 0;
}
