import { type Device, field, register } from "../../host/soc/index.js";
import { BIU_BASE } from "./chips.js";

/** The code that a broken sensor is assumed to return. */
const NO_CODE = 0x3ff;

/** A larger code means a lower temperature. */
function codeOf(millicelsius: number | undefined): number {
  if (millicelsius === undefined) return NO_CODE;
  return Math.min(Math.max(Math.round((413_350 - millicelsius) / 490.6), 0), NO_CODE - 1);
}

export const SENSOR: Device = {
  name: "BIU",
  compatible: "brcm,bcm4908-thermal",
  base: BIU_BASE,
  createModel({ readTemperature }) {
    const code = field(9, 0, { access: "read-only", read: () => codeOf(readTemperature()) });
    return { registers: { THERM_THROTTLE_TEMP: register(0x1a0, { CODE: code }) } };
  },
};
