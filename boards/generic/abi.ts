// Generated from the firmware by `npm run generate`. A negative result is an errno.

/** The board table's `variant`. */
export enum Variant {
  FixedTimer = 0,
  TimerFollowsCpu = 1,
}
