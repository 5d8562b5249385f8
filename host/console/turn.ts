/** Reading the clock costs about as much as an event does. */
const EVENTS_A_LOOK = 256;

/** Tells a run to pause once it has had `ms` of a person's time. Where it pauses changes nothing on the board. */
export function oneTurn(ms: number): () => boolean {
  const endMs = performance.now() + ms;
  let events = 0;
  return () => ++events % EVENTS_A_LOOK === 0 && performance.now() > endMs;
}
