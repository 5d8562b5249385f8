/** Allocates memory for the board's table. Pass the address to `boot`. */
export function reserveBoardTable(bytes: usize): usize {
  return heap.alloc(bytes);
}
