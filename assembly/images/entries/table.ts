/** Room for the board's table, whose address `boot` takes. */
export function reserveBoardTable(bytes: usize): usize {
  return heap.alloc(bytes);
}
