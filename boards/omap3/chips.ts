export const SYS_CLK_HZ = 13_000_000;

export interface Rating {
  readonly hz: number;
  readonly microvolts: number;
}

/** One revision of a chip's silicon. */
export interface Revision {
  readonly name: string;
  /** The VERSION field of CONTROL_IDCODE. */
  readonly version: number;
  readonly hasErratumI582: boolean;
}

/** What differs between the OMAP3430/3530 and the OMAP3630/DM3730. */
export interface Chip {
  readonly name: string;
  /** The HAWKEYE field of CONTROL_IDCODE. */
  readonly hawkeye: number;
  /** Oldest first. A board is assumed to have the last, unless it names another. */
  readonly revisions: readonly Revision[];
  /** The power that erratum i531 wastes. The figure is from Linux's vc.c. */
  readonly erratumI531Milliwatts: number;
  /** Slowest first. A rate between two rows needs the faster row's voltage; nothing runs above the last. */
  readonly ratings: readonly Rating[];
  /** The DSP's ratings. The DSP shares VDD1 with the MPU. */
  readonly dspRatings: readonly Rating[];
  /** The ratings of L3, which is on VDD2. L3 boots at the last row. */
  readonly l3Ratings: readonly [slow: Rating, fast: Rating];
  /** The assumed boot rate. The boot voltage is assumed to be the rated voltage for this rate. */
  readonly bootHz: number;
  /** DPLL2's M and N. */
  readonly dspAtBoot: { readonly m: number; readonly n: number };
  readonly hasFreqsel: boolean;
  /**
   * Forward bias is needed above these rates. It needs the voltage of the MPU's slowest such rate. Absent on a chip
   * without adaptive body bias.
   */
  readonly forwardBias?: { readonly aboveMpuHz: number; readonly aboveDspHz: number };
  /** Assumed: the MPU's dynamic power, in mW per MHz and volt squared. */
  readonly switchedCapacitance: number;
}

const rated = (mhz: number, microvolts: number): Rating => ({ hz: mhz * 1e6, microvolts });
const revision = (name: string, version: number, hasErratumI582 = true): Revision => ({
  name,
  version,
  hasErratumI582,
});

export const CHIP_3430: Chip = {
  name: "OMAP3430",
  hawkeye: 0xb7ae,
  revisions: [
    revision("ES2.0", 1),
    revision("ES2.1", 2),
    revision("ES3.0", 3),
    revision("ES3.1", 4),
    revision("ES3.1.2", 7),
  ],
  erratumI531Milliwatts: 23,
  ratings: [
    rated(125, 975_000),
    rated(250, 1_075_000),
    rated(500, 1_200_000),
    rated(550, 1_275_000),
    rated(600, 1_350_000),
    rated(720, 1_350_000),
  ],
  dspRatings: [
    rated(90, 975_000),
    rated(180, 1_075_000),
    rated(360, 1_200_000),
    rated(400, 1_275_000),
    rated(430, 1_350_000),
  ],
  l3Ratings: [rated(83, 1_050_000), rated(166, 1_150_000)],
  bootHz: 500e6,
  dspAtBoot: { m: 360, n: 12 },
  hasFreqsel: true,
  switchedCapacitance: 0.61,
};

export const CHIP_3630: Chip = {
  name: "OMAP3630",
  hawkeye: 0xb891,
  revisions: [revision("ES1.0", 0), revision("ES1.1", 1), revision("ES1.2", 2, false)],
  erratumI531Milliwatts: 23,
  ratings: [rated(300, 1_012_500), rated(600, 1_200_000), rated(800, 1_325_000), rated(1000, 1_375_000)],
  dspRatings: [rated(260, 1_012_500), rated(520, 1_200_000), rated(660, 1_325_000), rated(800, 1_375_000)],
  l3Ratings: [rated(100, 1_000_000), rated(200, 1_200_000)],
  bootHz: 600e6,
  dspAtBoot: { m: 20, n: 0 },
  hasFreqsel: false,
  forwardBias: { aboveMpuHz: 800e6, aboveDspHz: 660e6 },
  switchedCapacitance: 0.52,
};

/** The voltage that `hz` needs; undefined above the last row. */
export function neededMicrovolts(ratings: readonly Rating[], hz: number): number | undefined {
  for (let index = 0; index < ratings.length; index++) {
    const rating = ratings[index] as Rating;
    if (hz <= rating.hz) return rating.microvolts;
  }
  return undefined;
}

/** The VDD1 that the MPU needs. */
export function microvoltsFor(chip: Chip, hz: number): number | undefined {
  return neededMicrovolts(chip.ratings, hz);
}

/** A FREQSEL value, and the reference frequencies that it is for. */
interface FreqselBand {
  readonly freqsel: number;
  readonly aboveKhz: number;
  readonly upToKhz: number;
}

const FREQSEL_BANDS: readonly FreqselBand[] = [
  { freqsel: 0x3, aboveKhz: 750, upToKhz: 1000 },
  { freqsel: 0x4, aboveKhz: 1000, upToKhz: 1250 },
  { freqsel: 0x5, aboveKhz: 1250, upToKhz: 1500 },
  { freqsel: 0x6, aboveKhz: 1500, upToKhz: 1750 },
  { freqsel: 0x7, aboveKhz: 1750, upToKhz: 2100 },
  { freqsel: 0xb, aboveKhz: 7500, upToKhz: 10_000 },
  { freqsel: 0xc, aboveKhz: 10_000, upToKhz: 12_500 },
  { freqsel: 0xd, aboveKhz: 12_500, upToKhz: 15_000 },
  { freqsel: 0xe, aboveKhz: 15_000, upToKhz: 17_500 },
  { freqsel: 0xf, aboveKhz: 17_500, upToKhz: 21_000 },
];

/** The FREQSEL that goes with the divider N; undefined if the DPLL cannot lock on that reference. */
export function freqselFor(chip: Chip, n: number): number | undefined {
  const referenceKhz = SYS_CLK_HZ / 1000 / (n + 1);
  if (!chip.hasFreqsel) return referenceKhz >= 32 && referenceKhz <= 52_000 ? 0 : undefined;
  for (let index = 0; index < FREQSEL_BANDS.length; index++) {
    const { freqsel, aboveKhz, upToKhz } = FREQSEL_BANDS[index] as FreqselBand;
    if (referenceKhz > aboveKhz && referenceKhz <= upToKhz) return freqsel;
  }
  return undefined;
}
