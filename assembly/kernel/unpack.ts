// Expands a built image's static data at start-up. host/toolchain/optimize/pack.ts describes the format.

/** Works in place and from the end, so the data needs no buffer. `end` is a multiple of 8. */
export function unpackData(packedEnd: usize, end: usize): void {
  let from = packedEnd;
  let mask: u32 = 0;
  for (let to = end; to > 0; mask >>= 1) {
    if (to % 8 === 0) mask = load<u8>(--from);
    store<u8>(--to, mask & 1 ? load<u8>(--from) : 0);
  }
}
