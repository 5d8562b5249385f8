import { Bank, BitField } from "./tpmi";

// PP_OFFSET_0
const PP_OFFSET = new BitField(7, 0);
const BF_OFFSET = new BitField(15, 8);
const TF_OFFSET = new BitField(23, 16);

const PP_INFO_0: u32 = 0;
const P1_SSE = new BitField(7, 0);
const PP_INFO_1: u32 = 1;
const TDP = new BitField(46, 32);
const PP_INFO_2: u32 = 2;
const PP_INFO_4: u32 = 4;
const PP_INFO_10: u32 = 10;
const PP_INFO_11: u32 = 11;
const UNCORE_P0 = new BitField(39, 32);
const UNCORE_PM = new BitField(55, 48);

// BF_INFO_0 and TF_INFO_0
const SUPPORTED = new BitField(12, 12);
const P1_HIGH = new BitField(20, 13);
const P1_LOW = new BitField(28, 21);
const LOW_PRIORITY_CLIP = new BitField(23, 16);

const MILLIWATTS_PER_UNIT: u32 = 125;

/** One performance profile, read once at boot. The fields of an unsupported feature are 0. */
export class Level {
  readonly cpus: u64;
  readonly baseRatio: u32;
  readonly tdpMilliwatts: u32;
  /** A byte for each bucket: up to this many busy cores may have this ratio. */
  readonly turboCounts: u64;
  readonly turboRatios: u64;
  readonly uncoreMinRatio: u32;
  readonly uncoreMaxRatio: u32;

  readonly hasBaseFrequency: bool;
  readonly highCpus: u64;
  readonly highBaseRatio: u32;
  readonly lowBaseRatio: u32;

  readonly hasTurboFrequency: bool;
  readonly highTurboCounts: u64;
  readonly highTurboRatios: u64;
  readonly clipRatio: u32;

  /** `offsets` is PP_OFFSET_0. */
  constructor(
    bank: Bank,
    offsets: u64,
    readonly isAllowed: bool,
  ) {
    const info = PP_OFFSET.extract(offsets);
    const ratios = bank.read(info + PP_INFO_11);
    this.cpus = bank.read(info + PP_INFO_2);
    this.baseRatio = P1_SSE.extract(bank.read(info + PP_INFO_0));
    this.tdpMilliwatts = TDP.extract(bank.read(info + PP_INFO_1)) * MILLIWATTS_PER_UNIT;
    this.turboCounts = bank.read(info + PP_INFO_10);
    this.turboRatios = bank.read(info + PP_INFO_4);
    this.uncoreMinRatio = UNCORE_PM.extract(ratios);
    this.uncoreMaxRatio = UNCORE_P0.extract(ratios);

    const base = bank.read(BF_OFFSET.extract(offsets));
    const hasBase = SUPPORTED.extract(base) !== 0;
    this.hasBaseFrequency = hasBase;
    this.highCpus = hasBase ? bank.read(BF_OFFSET.extract(offsets) + 1) : 0;
    this.highBaseRatio = hasBase ? P1_HIGH.extract(base) : 0;
    this.lowBaseRatio = hasBase ? P1_LOW.extract(base) : 0;

    const turbo = bank.read(TF_OFFSET.extract(offsets));
    const hasTurbo = SUPPORTED.extract(turbo) !== 0;
    this.hasTurboFrequency = hasTurbo;
    this.highTurboCounts = hasTurbo ? bank.read(TF_OFFSET.extract(offsets) + 1) : 0;
    this.highTurboRatios = hasTurbo ? bank.read(TF_OFFSET.extract(offsets) + 2) : 0;
    this.clipRatio = hasTurbo ? LOW_PRIORITY_CLIP.extract(turbo) : 0;
  }
}
