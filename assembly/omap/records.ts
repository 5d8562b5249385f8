// Generated from the SoC's records.ts under boards/ by `npm run generate`.

import { listAt, RecordList } from "../kernel/record_list";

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
export class IdleStepRecord {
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
  private idleStepsOffset: u32 = 0;

  get idleSteps(): RecordList<IdleStepRecord> {
    return listAt<IdleStepRecord>(changetype<usize>(this), this.idleStepsOffset);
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
export class ClockRateRecord {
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
export class OmapConfig {
  chip: i32 = 0;
  mpu: i32 = 0;
  neon: i32 = 0;
  core: i32 = 0;
  per: i32 = 0;
  cam: i32 = 0;
  mpuClocks: i32 = 0;
  private powerDomainsOffset: u32 = 0;
  private clockDomainsOffset: u32 = 0;
  private modulesOffset: u32 = 0;
  private i2cOffset: u32 = 0;
  private cStatesOffset: u32 = 0;
  private dspPointsOffset: u32 = 0;
  private l3PointsOffset: u32 = 0;
  private operatingPointsOffset: u32 = 0;

  get powerDomains(): RecordList<PowerDomainRecord> {
    return listAt<PowerDomainRecord>(changetype<usize>(this), this.powerDomainsOffset);
  }

  get clockDomains(): RecordList<ClockDomainRecord> {
    return listAt<ClockDomainRecord>(changetype<usize>(this), this.clockDomainsOffset);
  }

  get modules(): RecordList<ModuleRecord> {
    return listAt<ModuleRecord>(changetype<usize>(this), this.modulesOffset);
  }

  get i2c(): RecordList<I2cRecord> {
    return listAt<I2cRecord>(changetype<usize>(this), this.i2cOffset);
  }

  get cStates(): RecordList<CStateRecord> {
    return listAt<CStateRecord>(changetype<usize>(this), this.cStatesOffset);
  }

  get dspPoints(): RecordList<ClockRateRecord> {
    return listAt<ClockRateRecord>(changetype<usize>(this), this.dspPointsOffset);
  }

  get l3Points(): RecordList<ClockRateRecord> {
    return listAt<ClockRateRecord>(changetype<usize>(this), this.l3PointsOffset);
  }

  get operatingPoints(): RecordList<OperatingPointRecord> {
    return listAt<OperatingPointRecord>(changetype<usize>(this), this.operatingPointsOffset);
  }
}
