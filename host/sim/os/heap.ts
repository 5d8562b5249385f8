/** A binary heap that can also remove or reorder any of its items in logarithmic time. */
export class Heap<Item extends { heapIndex: number }> {
  /** The item that comes before all others. */
  first: Item | undefined = undefined;
  length = 0;
  /**
   * Only the first `length` items are in use. Shortening an array would free its memory, which is slow.
   * A heap of one item, which is the usual size, does not use the array.
   */
  private readonly items: Item[] = [];

  constructor(private readonly isBefore: (item: Item, other: Item) => boolean) {}

  /** The item that would be first without `first`. */
  get second(): Item | undefined {
    return this.length > 1 ? this.items[this.earlierChild(0)] : undefined;
  }

  /** An item can be in one heap at a time. */
  add(item: Item): void {
    const { first } = this;
    this.length++;
    if (first === undefined) this.first = item;
    else {
      this.put(first, 0);
      this.sift(item, this.length - 1);
    }
  }

  remove(item: Item): void {
    this.length--;
    if (this.length === 0) this.first = undefined;
    else if (item.heapIndex < this.length) this.sift(this.items[this.length] as Item, item.heapIndex);
  }

  /** Call this after a change to the values by which `item` is ordered. */
  reorder(item: Item): void {
    if (this.length > 1) this.sift(item, item.heapIndex);
  }

  /** Sifts `item` up or down from the empty slot at `freeIndex` to its position. */
  private sift(item: Item, freeIndex: number): void {
    const { items } = this;
    let index = freeIndex;
    while (index > 0 && this.isBefore(item, items[(index - 1) >> 1] as Item)) {
      const parent = (index - 1) >> 1;
      this.put(items[parent] as Item, index);
      index = parent;
    }
    while (2 * index + 1 < this.length) {
      const child = this.earlierChild(index);
      if (!this.isBefore(items[child] as Item, item)) break;
      this.put(items[child] as Item, index);
      index = child;
    }
    this.put(item, index);
    this.first = items[0];
  }

  private earlierChild(index: number): number {
    const { items } = this;
    const left = 2 * index + 1;
    return left + 1 < this.length && this.isBefore(items[left + 1] as Item, items[left] as Item) ? left + 1 : left;
  }

  private put(item: Item, index: number): void {
    this.items[index] = item;
    item.heapIndex = index;
  }
}
