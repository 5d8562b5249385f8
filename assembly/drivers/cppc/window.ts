export const MAX_WINDOW_US: u32 = 1_270_000_000;

/** The window is bits 6:0 times 10 to the power of bits 9:7. 128 and 129 round to 127, which is nearer than 120. */
export function encodeWindow(us: u32): u32 {
  let exponent: u32 = 0;
  for (; us > 129; us /= 10) exponent++;
  return (exponent << 7) | min<u32>(us, 127);
}

export function decodeWindow(code: u32): u32 {
  let us = code & 0x7f;
  for (let exponent = (code >> 7) & 7; exponent > 0; exponent--) us *= 10;
  return us;
}
