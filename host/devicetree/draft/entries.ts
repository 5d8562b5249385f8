/** Most nodes have so few entries that a linear search is cheaper than an index. */
const MAX_UNINDEXED = 16;

/** A node's properties or children, in order. Duplicate names are kept: they are an error only in the final tree. */
export class Entries<T extends { readonly name: string }> {
  readonly all: T[] = [];
  hasRepeats = false;
  private index: Map<string, T> | undefined = undefined;

  first(name: string): T | undefined {
    if (this.index) return this.index.get(name);
    // This loop is inlined into every rule, and an iterator would make each of them slower to compile.
    for (let at = 0; at < this.all.length; at++) if ((this.all[at] as T).name === name) return this.all[at];
    return undefined;
  }

  add(entry: T): T {
    if (this.first(entry.name)) this.hasRepeats = true;
    else this.index?.set(entry.name, entry);
    this.all.push(entry);
    if (this.all.length > MAX_UNINDEXED) this.index ??= indexOf(this.all);
    return entry;
  }
}

/** Maps each name to its first entry. */
function indexOf<T extends { readonly name: string }>(entries: readonly T[]): Map<string, T> {
  const index = new Map<string, T>();
  for (const entry of entries) if (!index.has(entry.name)) index.set(entry.name, entry);
  return index;
}
