import { NO_TEMPERATURE, Register, ThermalDriver } from "../../driver";
import { BIU } from "./chip";

const CODE = new Register(BIU + 0x1a0).field(9, 0); // THERM_THROTTLE_TEMP
const SOFT_RESET = new Register(0xff80_0434).bit(0);

/** This code would mean -88 °C, so it is treated as a sensor failure. */
const ALL_ONES: i32 = 0x3ff;

export class Bcm4908ThermalDriver extends ThermalDriver {
  read(): i32 {
    const code = i32(CODE.read());
    return code === ALL_ONES ? NO_TEMPERATURE : (4_133_500 - 4906 * code) / 10;
  }

  /** The chip cannot cut its own power, so this resets it instead. */
  shutDown(): void {
    SOFT_RESET.writeAlone(1);
  }
}
