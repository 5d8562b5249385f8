// Work is counted in cycles, time in µs and speed in kHz, all signed, so that a difference may go below 0.

export function cyclesIn(us: i64, khz: i64): i64 {
  return (us * khz) / 1000;
}

export function usFor(cycles: i64, khz: i64): i64 {
  return (cycles * 1000) / khz;
}

/** Faster than any clock, if the time is up. */
export function khzFor(cycles: i64, us: i64): i64 {
  return us > 0 ? (cycles * 1000) / us : i64(u32.MAX_VALUE);
}

/** A running mean, in which the latest value counts for an eighth. The first is taken as it is. */
export function blend(mean: i64, latest: i64): i64 {
  return mean > 0 ? mean + (latest - mean) / 8 : latest;
}
