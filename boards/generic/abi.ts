// Generated from the firmware by `npm run generate`. A negative result is an errno.

/** The values of `variant` in the boot table. */
export enum Variant {
  FixedTimer = 0,
  TimerFollowsCpu = 1,
}
