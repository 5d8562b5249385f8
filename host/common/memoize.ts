const RESULTS = Symbol("memoized results");

interface Memoized {
  readonly [RESULTS]?: WeakMap<object, unknown>;
}

/**
 * Memoizes `compute` by its first argument, which must not be frozen. The other arguments are used only on the first
 * call for each key.
 *
 * The results are kept on the key. In a long-lived WeakMap, a result that refers to its key survives V8's minor
 * collections, which then copy the whole tree of every board. That made `check` on many boards a quarter slower.
 */
export function memoize<Key extends object, Rest extends unknown[], Value>(
  compute: (key: Key, ...rest: Rest) => Value,
): (key: Key, ...rest: Rest) => Value {
  return (key, ...rest) => {
    const results = resultsOf(key);
    let value = results.get(compute) as Value | undefined;
    if (value === undefined) {
      value = compute(key, ...rest);
      results.set(compute, value);
    }
    return value;
  };
}

/** The property is not enumerable, so a copy of the key does not share its results. */
function resultsOf(key: Memoized): WeakMap<object, unknown> {
  let results = key[RESULTS];
  if (!results) {
    results = new WeakMap();
    Object.defineProperty(key, RESULTS, { value: results });
  }
  return results;
}
