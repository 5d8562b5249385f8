// A fictional part with one die of eight cores. Every figure here is assumed. A ratio is in units of 100 MHz.

export const CORES = 8;
export const HZ_PER_RATIO = 100e6;
export const TDP_MILLIWATTS = 40_000;
export const MAX_CELSIUS = 100;

/** The same at every level: the maximum, the most efficient and the minimum ratio. */
export const [P0, PN, PM] = [30, 8, 5];
export const UNCORE_RATIOS = { min: 8, base: 16, max: 24 } as const;

export const SST_BASE = 0x6000_0000;
export const UNCORE_BASE = 0x6000_1000;

/** The base address of a core's CPPC registers. */
export function coreBase(core: number): number {
  return 0x4000_0000 + 0x80 * core;
}

/** Up to this many busy cores may have this ratio. */
export type Bucket = readonly [cores: number, ratio: number];

export interface Level {
  readonly mask: number;
  readonly baseRatio: number;
  readonly turbo: readonly Bucket[];
  readonly baseFrequency?: { readonly mask: number; readonly high: number; readonly low: number };
  readonly turboFrequency?: { readonly turbo: readonly Bucket[]; readonly clip: number };
}

// biome-ignore format: a table
export const LEVELS: readonly Level[] = [
  {
    mask: 0xff, baseRatio: 20, turbo: [[2, 30], [4, 26], [8, 22]],
    baseFrequency: { mask: 0x03, high: 24, low: 18 },
    turboFrequency: { turbo: [[2, 28], [4, 24]], clip: 15 },
  },
  {
    mask: 0x77, baseRatio: 22, turbo: [[2, 30], [4, 26], [6, 24]],
    turboFrequency: { turbo: [[2, 28]], clip: 18 },
  },
  { mask: 0x33, baseRatio: 25, turbo: [[2, 30], [4, 27]] },
];

export function hasCore(mask: number, core: number): boolean {
  return ((mask >> core) & 1) === 1;
}

/** Returns the ratio of the first bucket that allows `busyCores`, or else the ratio of the last bucket. */
export function turboRatio(buckets: readonly Bucket[], busyCores: number): number {
  return ((buckets.find(([cores]) => busyCores <= cores) ?? buckets.at(-1)) as Bucket)[1];
}
