const HEADER_BYTES: usize = 8;

/** An array of records inside the boot table. */
@unmanaged
export class RecordList<Item> {
  readonly length: i32 = 0;
  private readonly stride: u32 = 0;

  at(index: i32): Item {
    assert(u32(index) < u32(this.length), "the board's table has no such record");
    return changetype<Item>(changetype<usize>(this) + HEADER_BYTES + index * this.stride);
  }
}

export function listAt<Item>(owner: usize, offset: u32): RecordList<Item> {
  return changetype<RecordList<Item>>(owner + offset);
}
