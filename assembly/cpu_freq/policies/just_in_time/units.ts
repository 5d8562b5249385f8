// Work is counted in cycles, time in µs and speed in kHz, all signed, so that a difference may go below 0.

export function cyclesIn(us: i64, khz: i64): i64 {
  return (us * khz) / 1000;
}

export function usFor(cycles: i64, khz: i64): i64 {
  return (cycles * 1000) / khz;
}

/** The speed that runs `cycles` in `us`. Returns a speed above any clock if no time is left. */
export function khzFor(cycles: i64, us: i64): i64 {
  return us > 0 ? (cycles * 1000) / us : i64(u32.MAX_VALUE);
}

/** An exponential moving average in which the latest value has a weight of 1/8. The first value starts the average. */
export function movingAverage(mean: i64, latest: i64): i64 {
  return mean > 0 ? mean + (latest - mean) / 8 : latest;
}
