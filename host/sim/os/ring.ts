/** A fixed-capacity FIFO queue. An array's `shift` moves every remaining item, which is slow with many CPUs. */
export class Ring<Item> {
  length = 0;
  private first = 0;
  private readonly items: (Item | undefined)[];

  constructor(capacity: number) {
    this.items = Array.from({ length: capacity }, () => undefined);
  }

  push(item: Item): void {
    const at = this.first + this.length++;
    this.items[at < this.items.length ? at : at - this.items.length] = item;
  }

  /** The queue must not be empty. */
  shift(): Item {
    const item = this.items[this.first] as Item;
    if (++this.first === this.items.length) this.first = 0;
    this.length--;
    return item;
  }
}
