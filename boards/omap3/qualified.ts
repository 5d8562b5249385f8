// A user can state that their part is qualified beyond the chip's rating: for a higher rate, or for a lower voltage.

import type { QualifiedPoint } from "../../host/board/board.js";
import { groupsOf } from "../../host/board/read/opp.js";
import type { Reader } from "../../host/board/read/reader.js";
import { InputError } from "../../host/common/diagnostic.js";
import { formatHz } from "../../host/common/units.js";
import type { Chip, Rating } from "./chips.js";
import { VDD1_RANGE } from "./rail.js";

const PROPERTY = "downclock,qualified-points";

/** A rate outside these bounds was not written in kHz. */
const PLAUSIBLE_KHZ = { min: 2000, max: 4_000_000 };

/** Reads the CPU's pairs of kHz and µV. Returns undefined if the board states none. */
export function readQualifiedPoints({ cpus: [cpu] }: Reader): QualifiedPoint[] | undefined {
  const property = cpu?.property(PROPERTY);
  if (!property) return undefined;
  const origin = { place: property.valuePlace };
  const cells = property.cells();
  if (cells.length === 0 || cells.length % 2 !== 0) {
    const remedy = `give each point as <kHz µV>, as in ${PROPERTY} = <800000 1350000>;`;
    throw new InputError(`${PROPERTY} must be pairs of numbers, but it is ${property.describe()}`, remedy, origin);
  }
  const points = groupsOf(2, cells).map(([khz = 0, microvolts = 0]) => {
    if (khz < PLAUSIBLE_KHZ.min || khz > PLAUSIBLE_KHZ.max) {
      const remedy = "the rate is in kHz: for 800 MHz, write 800000";
      throw new InputError(`no chip is qualified for ${formatHz(khz * 1000)}`, remedy, origin);
    }
    if (microvolts < VDD1_RANGE.lowest || microvolts > VDD1_RANGE.highest) {
      const remedy = `give each point as <kHz µV>, with ${VDD1_RANGE.lowest} to ${VDD1_RANGE.highest} µV`;
      throw new InputError(`VDD1 cannot be set to ${microvolts} µV`, remedy, origin);
    }
    return { hz: khz * 1000, microvolts };
  });
  return points.sort((a, b) => b.hz - a.hz);
}

/** Returns the MPU's ratings for this part. A qualified point also covers every slower rate at its voltage. */
export function mpuRatingsOf(chip: Chip, qualified: readonly QualifiedPoint[] = []): Rating[] {
  const rows = [...chip.ratings, ...qualified].sort((a, b) => a.hz - b.hz);
  return rows.map(({ hz }) => ({
    hz,
    microvolts: Math.min(...rows.filter((row) => row.hz >= hz).map(({ microvolts }) => microvolts)),
  }));
}

/** Returns the advice for a user whose part does run at this point. */
export function adviceToQualify(hz: number, microvolts: number): string {
  const point = `<${Math.ceil(hz / 1000)} ${microvolts}>`;
  return `if you have qualified your chip for it, add ${PROPERTY} = ${point}; to the CPU`;
}
