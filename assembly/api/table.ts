/** Allocates memory for the boot table. Pass the address to `boot`. */
export function reserveBoardTable(bytes: usize): usize {
  return heap.alloc(bytes);
}
