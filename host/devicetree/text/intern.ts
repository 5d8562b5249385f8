/** More than the distinct property names of the largest real board. */
const MAX_STRINGS = 1 << 14;

const known = new Map<string, string>();

/**
 * Returns one shared copy of `text`. A slice of a file keeps the whole file in memory, and is slow to compare. The
 * engine stores each property key once, as a string of its own, and compares two such strings by their addresses.
 */
export function intern(text: string): string {
  let copy = known.get(text);
  if (copy === undefined) {
    if (known.size >= MAX_STRINGS) known.clear();
    const holder: Record<string, true> = Object.create(null);
    holder[text] = true;
    copy = Object.keys(holder)[0] ?? text;
    known.set(copy, copy);
  }
  return copy;
}
