import { type Bucket, CORES, type Level, MAX_CELSIUS, P0, PM, PN, TDP_MILLIWATTS, UNCORE_RATIOS } from "./part.js";
import { type Bank, Feature, featureHeader, readOnly, type WideRegister } from "./tpmi.js";

/** The length of a level's registers, and the offsets of its BF and TF registers, in 64-bit words. */
export const [LEVEL_WORDS, BF_WORD, TF_WORD] = [0x16, 0x0c, 0x0e];

const TDP = (8 * TDP_MILLIWATTS) / 1000;
/** A turbo ratio limit has this many sets. All but the first read 0, which means not supported. */
const SETS = 6;

/** A register with one byte per bucket. The part uses at most four buckets. */
function bytes(offset: number, name: string, values: readonly number[]): WideRegister {
  const word = values.reduce((packed, value, bucket) => packed | (value << (8 * bucket)), 0);
  return [offset, { [name]: readOnly(31, 0, word) }];
}

function turboSets(prefix: string, first: number, offset: number, buckets: readonly Bucket[]): Bank {
  const ratios = buckets.map(([, ratio]) => ratio);
  const setOf = (set: number): WideRegister => bytes(offset + 8 * set, "RATIOS", set === 0 ? ratios : []);
  return Object.fromEntries(Array.from({ length: SETS }, (_, set) => [`${prefix}_${first + set}`, setOf(set)]));
}

function counts(offset: number, buckets: readonly Bucket[]): WideRegister {
  const cores = buckets.map(([count]) => count);
  return bytes(offset, "CORE_COUNTS", cores);
}

/** The read-only registers that describe one level. */
export function levelBank({ mask, baseRatio, turbo, baseFrequency, turboFrequency }: Level): Bank {
  const usable = [...mask.toString(2)].filter((digit) => digit === "1").length;
  const { min, base, max } = UNCORE_RATIOS;
  return {
    PP_INFO_0: [0x00, { P1_SSE: readOnly(7, 0, baseRatio) }],
    PP_INFO_1: [
      0x08,
      { FUSED_CORES: readOnly(7, 0, CORES), USABLE_CORES: readOnly(15, 8, usable) },
      { TDP: readOnly(14, 0, TDP), MAX_CELSIUS: readOnly(22, 15, MAX_CELSIUS) },
    ],
    PP_INFO_2: [0x10, { CORE_MASK: readOnly(31, 0, mask) }],
    ...turboSets("PP_INFO", 4, 0x20, turbo),
    PP_INFO_10: counts(0x50, turbo),
    PP_INFO_11: [
      0x58,
      { P0: readOnly(7, 0, P0), P1: readOnly(15, 8, baseRatio), PN: readOnly(23, 16, PN), PM: readOnly(31, 24, PM) },
      { UNCORE_P0: readOnly(7, 0, max), UNCORE_P1: readOnly(15, 8, base), UNCORE_PM: readOnly(23, 16, min) },
    ],
    BF_INFO_0: [
      8 * BF_WORD,
      {
        ...featureHeader(Feature.BaseFrequency),
        SUPPORTED: readOnly(12, 12, baseFrequency ? 1 : 0),
        P1_HIGH: readOnly(20, 13, baseFrequency?.high),
        P1_LOW: readOnly(28, 21, baseFrequency?.low),
      },
      { MAX_CELSIUS: readOnly(13, 6, baseFrequency && MAX_CELSIUS), TDP: readOnly(28, 14, baseFrequency && TDP) },
    ],
    BF_INFO_1: [8 * BF_WORD + 8, { HIGH_CORE_MASK: readOnly(31, 0, baseFrequency?.mask) }],
    TF_INFO_0: [
      8 * TF_WORD,
      {
        ...featureHeader(Feature.TurboFrequency),
        SUPPORTED: readOnly(12, 12, turboFrequency ? 1 : 0),
        CLIP_RATIO: readOnly(23, 16, turboFrequency?.clip),
      },
    ],
    TF_INFO_1: counts(8 * TF_WORD + 8, turboFrequency?.turbo ?? []),
    ...turboSets("TF_INFO", 2, 8 * TF_WORD + 16, turboFrequency?.turbo ?? []),
  };
}
