// The firmware stores every tunable as a u32. A signed tunable is scaled by its decimals, and has its sign bit flipped:
// see assembly/cpu_freq/signed_tunable.ts. Everywhere else, the host has the value that the user typed.

interface Encoding {
  readonly decimals?: number | undefined;
}

const SIGN_BIT = 0x8000_0000;

export function toStoredValue({ decimals }: Encoding, value: number): number {
  return decimals === undefined ? value : (Math.round(value * 10 ** decimals) ^ SIGN_BIT) >>> 0;
}

export function fromStoredValue({ decimals }: Encoding, stored: number): number {
  return decimals === undefined ? stored >>> 0 : (stored ^ SIGN_BIT) / 10 ** decimals;
}
