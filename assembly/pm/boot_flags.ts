/**
 * What the boot parameters ask of one CPU. `CpuRecord.bootFlags` is a mask of these.
 * @abi
 */
export enum CpuBootFlag {
  /** The CPU idles only in its shallowest state. */
  CpuidleOff = 1,
  /** The CPU is offline until the user starts it. */
  Offline = 2,
}
