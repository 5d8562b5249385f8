// Generated from the SoC's records.ts under boards/ by `npm run generate`.

import { listAt, RecordList } from "../../driver";

@unmanaged
export class ClockSetting {
  refdiv: u32 = 0;
  fbdiv: u32 = 0;
  postdiv1: u32 = 0;
  postdiv2: u32 = 0;
  divider: u32 = 0;
}

@unmanaged
export class PicoConfig {
  baudRate: u32 = 0;
  private clockSettingsOffset: u32 = 0;

  get clockSettings(): RecordList<ClockSetting> {
    return listAt<ClockSetting>(changetype<usize>(this), this.clockSettingsOffset);
  }
}
