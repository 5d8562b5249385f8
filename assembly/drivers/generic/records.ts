// Generated from the SoC's records.ts under boards/ by `npm run generate`.

@unmanaged
export class GenericConfig {
  variant: i32 = 0;
  cpuCount: i32 = 0;
  domainCount: i32 = 0;
  domainOfCpu0: i32 = 0;
}
