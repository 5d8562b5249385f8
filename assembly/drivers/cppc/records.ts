// Generated from the SoC's records.ts under boards/ by `npm run generate`.

import { listAt, RecordList } from "../../driver";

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
  private registersOffset: u32 = 0;
  private idleEntriesOffset: u32 = 0;

  get registers(): RecordList<CppcRegisterRecord> {
    return listAt<CppcRegisterRecord>(changetype<usize>(this), this.registersOffset);
  }

  get idleEntries(): RecordList<IdleEntryRecord> {
    return listAt<IdleEntryRecord>(changetype<usize>(this), this.idleEntriesOffset);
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
  private doorbellOffset: u32 = 0;

  get doorbell(): RecordList<CppcRegisterRecord> {
    return listAt<CppcRegisterRecord>(changetype<usize>(this), this.doorbellOffset);
  }
}

@unmanaged
export class CppcConfig {
  private cpusOffset: u32 = 0;
  private subspacesOffset: u32 = 0;

  get cpus(): RecordList<CppcCpuRecord> {
    return listAt<CppcCpuRecord>(changetype<usize>(this), this.cpusOffset);
  }

  get subspaces(): RecordList<PccRecord> {
    return listAt<PccRecord>(changetype<usize>(this), this.subspacesOffset);
  }
}
