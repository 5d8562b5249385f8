// The one import that only the simulator supplies. No prebuilt or built image has it.

/** Keep this in step with host/firmware/c-policy/bridge.ts. */
export enum Call {
  /** Takes the policy's number, the domain, the time and the interval in µs. The calls below then apply to these. */
  Begin = 0,
  /** Takes a load threshold and a frequency in Hz. */
  AddState = 1,
  /** Takes the value of the next Kconfig option. */
  AddOption = 2,
  /** Takes an id, a priority, and whether the thread is runnable. */
  AddThread = 3,
  Start = 4,
  /** Takes the elapsed time in µs and the load in ppm. Returns the index of a p-state, or -1 for no change. */
  Select = 5,
}

export declare function callCPolicy(call: Call, first: f64, second: f64, third: f64, fourth: f64): i32;
