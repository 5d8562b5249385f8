/** Returns a generator of numbers in [0, 1), which hashes a counter. A seed gives the same numbers on any machine. */
export function randomFrom(seed: number, stream = 0): () => number {
  let counter = mix(seed) ^ mix(~stream);
  return () => {
    counter = (counter + 0x9e3779b9) | 0;
    return mix(counter) / 2 ** 32;
  };
}

function mix(word: number): number {
  let bits = Math.imul(word ^ (word >>> 16), 0x21f0aaad);
  bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
  return (bits ^ (bits >>> 15)) >>> 0;
}
