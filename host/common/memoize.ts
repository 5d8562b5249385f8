/**
 * Memoizes `compute` by its first argument. The other arguments are used only on the first call for each key.
 * For a result that holds a board's nodes, use `oncePerReader`.
 */
export function memoize<Key extends object, Rest extends unknown[], Value>(
  compute: (key: Key, ...rest: Rest) => Value,
): (key: Key, ...rest: Rest) => Value {
  const known = new WeakMap<Key, Value>();
  return (key, ...rest) => {
    let value = known.get(key);
    if (value === undefined) {
      value = compute(key, ...rest);
      known.set(key, value);
    }
    return value;
  };
}
