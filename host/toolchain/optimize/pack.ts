// Compresses static data by leaving out its zeros. Most of it is zeros: strings are UTF-16, and most numbers are small.
//
// Each group of 8 bytes becomes its non-zero bytes and then a mask. Bit 0 of the mask stands for the group's last byte.
// assembly/kernel/unpack.ts expands the data.

const GROUP_BYTES = 8;

/** The length of `data` must be a multiple of 8. Returns undefined if the data could not be expanded in place. */
export function packData(data: Uint8Array): Uint8Array | undefined {
  const packed: number[] = [];
  for (let start = 0; start < data.length; start += GROUP_BYTES) {
    const group = data.subarray(start, start + GROUP_BYTES);
    const mask = group.reduce((bits, byte) => (bits << 1) | Number(byte !== 0), 0);
    packed.push(...group.filter((byte) => byte !== 0), mask);
    // The next group would overwrite packed bytes that are still to be read.
    if (packed.length > start + GROUP_BYTES) return undefined;
  }
  return Uint8Array.from(packed);
}
