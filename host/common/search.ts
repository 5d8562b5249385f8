/** Binary search: how many of the indices 0 to `length` - 1 satisfy `predicate`, which is true for a prefix of them. */
export function countWhile(length: number, predicate: (index: number) => boolean): number {
  let low = 0;
  let high = length;
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (predicate(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}
