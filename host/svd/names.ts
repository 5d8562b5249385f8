/**
 * Turns a name from the file into an identifier. Upper case is what the console looks registers up by, and it also
 * avoids every keyword and every property of Object.
 */
export function identifierOf(name: string): string {
  const word = name
    .toUpperCase()
    .replace(/[^A-Z\d_]+/g, "_")
    .replace(/^_+|_+$/g, "");
  return /^[A-Z]/.test(word) ? word : `_${word}`;
}

/** Hands out names that are unique within one scope. A repeated name gets _2, _3 and so on. */
export class NameScope {
  private readonly useCounts = new Map<string, number>();

  /** `spokenFor` are names that will be claimed later, which a numbered name must therefore avoid. */
  constructor(private readonly spokenFor: ReadonlySet<string> = new Set()) {}

  claim(name: string): string {
    let count = this.useCounts.get(name) ?? 0;
    let unique = name;
    if (count > 0) {
      do unique = `${name}_${++count}`;
      while (this.useCounts.has(unique) || this.spokenFor.has(unique));
    }
    this.useCounts.set(unique, 1).set(name, Math.max(count, 1));
    return unique;
  }
}

export function withUniqueNames<Item extends { readonly name: string }>(items: readonly Item[]): Item[] {
  const scope = new NameScope(new Set(items.map(({ name }) => name)));
  return items.map((item) => ({ ...item, name: scope.claim(item.name) }));
}
