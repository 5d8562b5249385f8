// Generated from host/board/records.ts by `npm run generate`.

import { listAt, RecordList } from "./record_list";

@unmanaged
export class IdleStateRecord {
  latencyUs: u32 = 0;
  residencyUs: u32 = 0;
  isDisabled: u32 = 0;
}

@unmanaged
export class CpuRecord {
  domain: i32 = 0;
  resumeLatencyUs: i32 = 0;
  private idleStatesOffset: u32 = 0;
  bootFlags: u32 = 0;

  get idleStates(): RecordList<IdleStateRecord> {
    return listAt<IdleStateRecord>(changetype<usize>(this), this.idleStatesOffset);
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
  isInefficient: u32 = 0;
}

@unmanaged
export class DomainRecord {
  transitionLatencyUs: u32 = 0;
  sleepResidencyUs: u32 = 0;
  sleepLatencyUs: u32 = 0;
  capacity: u32 = 0;
  isCapacityKnown: u32 = 0;
  cpuCount: i32 = 0;
  private pstatesOffset: u32 = 0;

  get pstates(): RecordList<PStateRecord> {
    return listAt<PStateRecord>(changetype<usize>(this), this.pstatesOffset);
  }
}

@unmanaged
export class SettingRecord {
  policy: i32 = 0;
  tunable: i32 = 0;
  value: u32 = 0;
  domain: i32 = 0;
}

@unmanaged
export class TripRecord {
  kind: i32 = 0;
  millicelsius: i32 = 0;
  releaseMillicelsius: i32 = 0;
  domain: i32 = 0;
  minState: i32 = 0;
  maxState: i32 = 0;
  cores: i32 = 0;
}

@unmanaged
export class ZoneRecord {
  pollMs: u32 = 0;
  activePollMs: u32 = 0;
  failsSafe: u32 = 0;
  private tripsOffset: u32 = 0;

  get trips(): RecordList<TripRecord> {
    return listAt<TripRecord>(changetype<usize>(this), this.tripsOffset);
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
  private statesOffset: u32 = 0;

  get states(): RecordList<LevelStateRecord> {
    return listAt<LevelStateRecord>(changetype<usize>(this), this.statesOffset);
  }
}

@unmanaged
export class ExternalDeviceRecord {
  wakeUpUs: u32 = 0;
}

@unmanaged
export class CharacterRecord {
  code: u32 = 0;
}

@unmanaged
export class PointValueRecord {
  private parameterOffset: u32 = 0;
  unit: i32 = 0;
  value: u32 = 0;

  get parameter(): RecordList<CharacterRecord> {
    return listAt<CharacterRecord>(changetype<usize>(this), this.parameterOffset);
  }
}

@unmanaged
export class NamedPointRecord {
  private nameOffset: u32 = 0;
  private valuesOffset: u32 = 0;

  get name(): RecordList<CharacterRecord> {
    return listAt<CharacterRecord>(changetype<usize>(this), this.nameOffset);
  }

  get values(): RecordList<PointValueRecord> {
    return listAt<PointValueRecord>(changetype<usize>(this), this.valuesOffset);
  }
}

@unmanaged
export class SocRecord {}

@unmanaged
export class BoardRecord {
  policy: i32 = 0;
  intervalUs: u32 = 0;
  skipsIdleTicks: u32 = 0;
  tracksUtilization: u32 = 0;
  maxTasks: i32 = 0;
  linuxTickUs: u32 = 0;
  private cpusOffset: u32 = 0;
  private domainsOffset: u32 = 0;
  private settingsOffset: u32 = 0;
  private cpuoffSettingsOffset: u32 = 0;
  private zonesOffset: u32 = 0;
  private idleLevelsOffset: u32 = 0;
  private devicesOffset: u32 = 0;
  private pointsOffset: u32 = 0;
  private socOffset: u32 = 0;

  get cpus(): RecordList<CpuRecord> {
    return listAt<CpuRecord>(changetype<usize>(this), this.cpusOffset);
  }

  get domains(): RecordList<DomainRecord> {
    return listAt<DomainRecord>(changetype<usize>(this), this.domainsOffset);
  }

  get settings(): RecordList<SettingRecord> {
    return listAt<SettingRecord>(changetype<usize>(this), this.settingsOffset);
  }

  get cpuoffSettings(): RecordList<SettingRecord> {
    return listAt<SettingRecord>(changetype<usize>(this), this.cpuoffSettingsOffset);
  }

  get zones(): RecordList<ZoneRecord> {
    return listAt<ZoneRecord>(changetype<usize>(this), this.zonesOffset);
  }

  get idleLevels(): RecordList<IdleLevelRecord> {
    return listAt<IdleLevelRecord>(changetype<usize>(this), this.idleLevelsOffset);
  }

  get devices(): RecordList<ExternalDeviceRecord> {
    return listAt<ExternalDeviceRecord>(changetype<usize>(this), this.devicesOffset);
  }

  get points(): RecordList<NamedPointRecord> {
    return listAt<NamedPointRecord>(changetype<usize>(this), this.pointsOffset);
  }

  get soc(): RecordList<SocRecord> {
    return listAt<SocRecord>(changetype<usize>(this), this.socOffset);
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
