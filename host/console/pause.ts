/** Reading the wall clock costs about as much as simulating one event. */
const EVENTS_PER_CLOCK_READ = 256;

/** Returns a callback that pauses a run after `ms` of wall-clock time. Pausing does not affect the simulation. */
export function pauseAfter(ms: number): () => boolean {
  const endMs = performance.now() + ms;
  let events = 0;
  return () => ++events % EVENTS_PER_CLOCK_READ === 0 && performance.now() > endMs;
}
