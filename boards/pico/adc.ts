import {
  type Alarm,
  bit,
  type DeviceContext,
  defineDevice,
  type Field,
  field,
  type Register,
  register,
  Violation,
} from "../../host/soc/index.js";
import { RESETS } from "./resets.js";
import { RULES } from "./rules.js";

/** 96 cycles of the 48 MHz clk_adc. */
const CONVERSION_NS = 2000;
const POWER_UP_NS = 1000; // Assumed.
const SENSOR_INPUT = 4;
const REFERENCE_VOLTS = 3.3;
const CODES = 4096;

/** The sensor gives 0.706 V at 27 °C, and 1.721 mV less for each kelvin above that. */
function codeOf(millicelsius: number): number {
  const volts = 0.706 - 0.001721 * (millicelsius / 1000 - 27);
  return Math.min(Math.max(Math.round((volts / REFERENCE_VOLTS) * CODES), 0), CODES - 1);
}

/** Single conversions of the ADC. Only the temperature sensor is connected, so the other inputs read 0. */
class Adc {
  readonly registers: Record<string, Register>;
  readonly guard: (accessed: Register) => void;
  private readonly input = field(14, 12);
  private readonly failed = bit(9, { access: "read-only" });
  private readonly ready = bit(8, { access: "read-only" });
  private readonly start = bit(2, { access: "write-only", onWrite: (isSet) => isSet && this.convert() });
  private readonly sensorEnabled = bit(1);
  private readonly enabled = bit(0, { onChange: () => this.changePower() });
  private readonly result = field(11, 0, { access: "read-only", onRead: () => this.checkReady(this.result) });
  private readonly becomeReady: Alarm;

  constructor(private readonly context: DeviceContext) {
    this.becomeReady = context.clock.alarm(() => {
      this.ready.value = 1;
    });
    this.guard = context.modelOf(RESETS).connect("ADC", { onReset: () => this.reset() });
    this.registers = {
      CS: register(0x0, {
        AINSEL: this.input,
        ERR: this.failed,
        READY: this.ready,
        START_ONCE: this.start,
        TS_EN: this.sensorEnabled,
        EN: this.enabled,
      }),
      RESULT: register(0x4, { RESULT: this.result }),
    };
  }

  private reset(): void {
    for (const part of Object.values(this.registers)) part.reset();
    this.becomeReady.cancel();
  }

  private changePower(): void {
    this.ready.value = 0;
    if (this.enabled.value === 1) this.becomeReady.setIn(POWER_UP_NS);
    else this.becomeReady.cancel();
  }

  private convert(): void {
    this.checkReady(this.start);
    const readsSensor = this.input.value === SENSOR_INPUT;
    if (readsSensor && this.sensorEnabled.value === 0) {
      throw new Violation(RULES.sensorOn, "the ADC converts the sensor, which has no power", this.start.cause());
    }
    const millicelsius = readsSensor ? this.context.readTemperature() : undefined;
    this.failed.value = Number(readsSensor && millicelsius === undefined);
    this.result.value = millicelsius === undefined ? 0 : codeOf(millicelsius);
    this.ready.value = 0;
    this.becomeReady.setIn(CONVERSION_NS);
  }

  private checkReady(accessed: Field): void {
    if (this.ready.value === 0) throw new Violation(RULES.adcReady, "the ADC is not ready", accessed.cause());
  }
}

export const ADC = defineDevice({
  name: "ADC",
  compatible: "raspberrypi,pico-adc",
  base: 0x4004_c000,
  createModel: (context) => new Adc(context),
});
