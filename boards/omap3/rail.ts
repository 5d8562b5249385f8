// The TWL4030 (TPS65950).
const FLOOR_MICROVOLTS = 600_000;
const MICROVOLTS_PER_VSEL = 12_500;
export const TOP_VSEL = 0x44;

/** The limits that TI's software gives the voltage processor, in µV. */
export const VDD1_RANGE = { lowest: 850_000, highest: 1_425_000 };

export function microvoltsOf(vsel: number): number {
  return FLOOR_MICROVOLTS + MICROVOLTS_PER_VSEL * vsel;
}

/** The first step at or above `microvolts`. */
export function vselOf(microvolts: number): number {
  return Math.ceil((microvolts - FLOOR_MICROVOLTS) / MICROVOLTS_PER_VSEL);
}
