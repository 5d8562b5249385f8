import { Errno, NO_TEMPERATURE, Register, ThermalDriver } from "../../driver";
import { Reset } from "./resets";

const CS = new Register(0x4004_c000);
const RESULT = new Register(0x4004_c004).field(11, 0);
const PSM_WDSEL = new Register(0x4001_0008);
const WATCHDOG_TRIGGER = new Register(0x4005_8000).bit(31);

const AINSEL = CS.field(14, 12);
const ERR = CS.bit(9);
const READY = CS.bit(8);
const START_ONCE = CS.bit(2);
const TS_EN = CS.bit(1);
const EN = CS.bit(0);

const ADC_RESET = new Reset(0);
const SENSOR_INPUT: u32 = 4;
const CONVERSION_US: u32 = 2;
const TIMEOUT_US: u32 = 100; // Assumed.
/** Every block but the two oscillators. */
const WATCHDOG_RESETS: u32 = 0x1_fffc;

/** Starts the ADC at the first reading, so that a board without thermal trips leaves it to the application. */
export class PicoThermalDriver extends ThermalDriver {
  private isStarted: bool = false;

  read(): i32 {
    if (!this.isStarted) this.isStarted = start() === Errno.OK;
    if (!this.isStarted || READY.waitFor(1, 0, TIMEOUT_US)) return NO_TEMPERATURE;
    CS.write(AINSEL.of(SENSOR_INPUT) | START_ONCE.of(1) | TS_EN.of(1) | EN.of(1));
    if (READY.waitFor(1, CONVERSION_US, TIMEOUT_US) || ERR.read()) return NO_TEMPERATURE;
    return millicelsiusOf(RESULT.read());
  }

  /** The chip cannot cut its own power, so this resets it instead. */
  shutDown(): void {
    PSM_WDSEL.write(WATCHDOG_RESETS);
    WATCHDOG_TRIGGER.writeAlone(1);
  }
}

function start(): Errno {
  const error = ADC_RESET.release();
  if (!error) CS.write(TS_EN.of(1) | EN.of(1));
  return error;
}

/** The ADC has 4096 steps up to 3.3 V. The sensor gives 706 mV at 27 °C, and 1.721 mV less for each kelvin above. */
function millicelsiusOf(code: u32): i32 {
  const microvolts = (i64(code) * 3_300_000) >> 12;
  return 27_000 - i32(((microvolts - 706_000) * 1000) / 1721);
}
