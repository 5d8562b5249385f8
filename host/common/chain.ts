/**
 * Returns a function that calls `first`, if there is one, and then `second`. On a hot path this is faster than a list
 * of listeners, because there is usually only one.
 */
export function chain(first: (() => void) | undefined, second: () => void): () => void {
  if (!first) return second;
  return () => {
    first();
    second();
  };
}
