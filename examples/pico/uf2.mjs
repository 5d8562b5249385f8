// Usage: node uf2.mjs IMAGE.bin IMAGE.uf2
// Packs an image for the start of the RP2040's RAM as a UF2 file, which its boot ROM loads over USB.

import { readFileSync, writeFileSync } from "node:fs";

const RAM_START = 0x2000_0000;
const BLOCK_BYTES = 512;
const PAYLOAD_BYTES = 256;
const MAGIC_START = [0x0a32_4655, 0x9e5d_5157];
const MAGIC_END = 0x0ab1_6f30;
const HAS_FAMILY_ID = 0x2000;
const RP2040_FAMILY_ID = 0xe48b_ff56;

const [input, output] = process.argv.slice(2);
const image = readFileSync(input);
const count = Math.ceil(image.length / PAYLOAD_BYTES);

const blocks = Array.from({ length: count }, (_, index) => {
  const offset = index * PAYLOAD_BYTES;
  const header = [...MAGIC_START, HAS_FAMILY_ID, RAM_START + offset, PAYLOAD_BYTES, index, count, RP2040_FAMILY_ID];
  const block = Buffer.alloc(BLOCK_BYTES);
  for (const [position, word] of header.entries()) block.writeUInt32LE(word, 4 * position);
  image.copy(block, 4 * header.length, offset, offset + PAYLOAD_BYTES);
  block.writeUInt32LE(MAGIC_END, BLOCK_BYTES - 4);
  return block;
});
writeFileSync(output, Buffer.concat(blocks));
