/** Most nodes have so few entries that a linear search is cheaper than an index. */
const MAX_UNINDEXED = 16;

/** A node's properties or children, in order. Duplicate names are kept: they are an error only in the final tree. */
export class Entries<T extends { readonly name: string }> {
  readonly all: T[] = [];
  hasRepeats = false;
  private index: Map<string, T> | undefined = undefined;

  first(name: string): T | undefined {
    if (this.index) return this.index.get(name);
    for (const entry of this.all) if (entry.name === name) return entry;
    return undefined;
  }

  add(entry: T): T {
    if (this.first(entry.name)) this.hasRepeats = true;
    else this.index?.set(entry.name, entry);
    this.all.push(entry);
    // The list is reversed so that the index keeps the first entry for each name.
    if (this.all.length > MAX_UNINDEXED)
      this.index ??= new Map(this.all.map((each) => [each.name, each] as const).reverse());
    return entry;
  }
}
