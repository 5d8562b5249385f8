type Block = Float64Array | Uint32Array | Uint16Array;

const BLOCK_BITS = 10;
const BLOCK_MASK = (1 << BLOCK_BITS) - 1;
/** The first block starts this short, because a replay has thousands of columns that hold only a few values. */
const SHORT_BLOCK_LENGTH = 32;

/** A growable array of numbers, stored in typed blocks, so that it is compact and grows without being copied whole. */
export class Column {
  length = 0;
  private capacity = 0;
  private readonly blocks: Block[] = [];
  private readonly spareBlocks: Block[] = [];

  constructor(private readonly Kind: new (length: number) => Block) {}

  push(value: number): void {
    if (this.length === this.capacity) this.grow();
    this.set(this.length++, value);
  }

  at(index: number): number {
    return (this.blocks[index >> BLOCK_BITS] as Block)[index & BLOCK_MASK] as number;
  }

  /**
   * Reads a value for the last time. Take the values in order: their memory passes to `heir`, a column of the same kind,
   * so that copying a large column does not hold it twice.
   */
  take(index: number, heir: Column): number {
    if ((index & BLOCK_MASK) === BLOCK_MASK) heir.spareBlocks.push(this.blocks[index >> BLOCK_BITS] as Block);
    return this.at(index);
  }

  set(index: number, value: number): void {
    (this.blocks[index >> BLOCK_BITS] as Block)[index & BLOCK_MASK] = value;
  }

  /** Drops the values before `from`, and those from `to` on. */
  keepRange(from: number, to: number): void {
    if (from > 0) for (let index = from; index < to; index++) this.set(index - from, this.at(index));
    this.length = to - from;
  }

  private grow(): void {
    const { blocks, capacity } = this;
    if (capacity > BLOCK_MASK) {
      blocks.push(this.spareBlocks.pop() ?? new this.Kind(BLOCK_MASK + 1));
      this.capacity += BLOCK_MASK + 1;
      return;
    }
    this.capacity = Math.max(SHORT_BLOCK_LENGTH, 2 * capacity);
    const first = new this.Kind(this.capacity);
    first.set(blocks[0] ?? []);
    blocks[0] = first;
  }
}

/** Sorts rows stably by `keys`, in place. Rows that are in order already cost one pass. */
export function sortRows(keys: Column, ...others: Column[]): void {
  let inOrder = 1;
  while (inOrder < keys.length && keys.at(inOrder - 1) <= keys.at(inOrder)) inOrder++;
  if (inOrder >= keys.length) return;

  const order = new Uint32Array(keys.length).map((_, row) => row);
  order.sort((a, b) => keys.at(a) - keys.at(b));
  const sorted = new Float64Array(keys.length);
  for (const column of [keys, ...others]) {
    for (let row = 0; row < order.length; row++) sorted[row] = column.at(order[row] as number);
    for (let row = 0; row < order.length; row++) column.set(row, sorted[row] as number);
  }
}
