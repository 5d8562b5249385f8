import { Field, NO_TEMPERATURE, Register, ThermalDriver } from "../../driver";
import { Chip } from "./chip";

const CONTROL_TEMP_SENSOR = new Register(0x4800_2524);
const EN_TS = new Register(0x4800_4a08).bit(1); // CM_FCLKEN3_CORE
const RST_DPLL3 = new Register(0x4830_7250).bit(2); // PRM_RSTCTRL

const START_US: u32 = 400;
const START_TIMEOUT_US: u32 = 1000;
const CONVERSION_US: u32 = 800;
const CONVERSION_TIMEOUT_US: u32 = 1500;
const MIN_MILLICELSIUS: i32 = -40_000;
const MAX_MILLICELSIUS: i32 = 125_000;

export class Bandgap extends ThermalDriver {
  private readonly TEMP: Field;
  private readonly EOCZ: Field;
  private readonly SOC: Field;

  constructor(private readonly chip: Chip) {
    super();
    const codeBits: u32 = chip === Chip.Omap3630 ? 8 : 7;
    this.TEMP = CONTROL_TEMP_SENSOR.field(codeBits - 1, 0);
    this.EOCZ = CONTROL_TEMP_SENSOR.bit(codeBits);
    this.SOC = CONTROL_TEMP_SENSOR.bit(codeBits + 1);
  }

  /** The sensor's clock would keep CORE awake, so the clock is enabled for one conversion only. */
  read(): i32 {
    EN_TS.write(1);
    this.SOC.writeAlone(1);
    let error = this.EOCZ.waitFor(1, START_US, START_TIMEOUT_US);
    this.SOC.writeAlone(0);
    if (!error) error = this.EOCZ.waitFor(0, CONVERSION_US, CONVERSION_TIMEOUT_US);
    const millicelsius = error ? NO_TEMPERATURE : this.toMillicelsius(this.TEMP.read());
    EN_TS.write(0);
    return millicelsius;
  }

  /** The chip cannot cut its own power, so this resets it instead. */
  shutDown(): void {
    RST_DPLL3.writeAlone(1);
  }

  private toMillicelsius(code: i32): i32 {
    return min(
      max(this.chip === Chip.Omap3630 ? 1745 * code - 59_600 : 1395 * code - 45_000, MIN_MILLICELSIUS),
      MAX_MILLICELSIUS,
    );
  }
}
