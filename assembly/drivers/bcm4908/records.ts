// Generated from the SoC's records.ts under boards/ by `npm run generate`.

@unmanaged
export class Bcm4908Config {
  chipId: u32 = 0;
  cpuCount: i32 = 0;
}
