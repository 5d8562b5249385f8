import {
  type Alarm,
  bit,
  type Device,
  type DeviceModel,
  type Field,
  field,
  type Hardware,
  type Peripheral,
  type Register,
  register,
  Violation,
} from "../../host/soc/index.js";
import { CHIP_3630, type Chip } from "./chips.js";
import { type Prcm, prcmOf } from "./domains/prcm.js";
import { RULES } from "./rules.js";

// Both assumed.
const START_NS = 400_000;
const CONVERSION_NS = 800_000;

/** m°C = slope × code + zero */
const SCALE_3430 = { bits: 7, slope: 1395, zero: -45_000 };
const SCALE_3630 = { bits: 8, slope: 1745, zero: -59_600 };

/** The temperature sensor in single-conversion mode, and the reset that the firmware triggers at a critical trip. */
class Bandgap implements DeviceModel {
  readonly registers: Record<string, Register>;
  readonly extraPeripherals: readonly Peripheral[];
  private readonly scale: typeof SCALE_3430;
  private readonly code: Field;
  private readonly busy: Field;
  private readonly start: Field;
  private readonly clocked: Field;
  private readonly nextPhase: Alarm;

  constructor(
    private readonly hardware: Hardware,
    chip: Chip,
    prcm: Prcm,
  ) {
    this.clocked = prcm.sensorClock;
    prcm.onSensorClockChange = () => this.checkClock(this.clocked);
    this.scale = chip === CHIP_3630 ? SCALE_3630 : SCALE_3430;
    const { bits } = this.scale;
    this.code = field(bits - 1, 0, { access: "read-only" });
    this.busy = bit(bits, { access: "read-only" });
    this.start = bit(bits + 1, { onChange: (isSet) => isSet && this.begin() });
    this.nextPhase = hardware.clock.alarm(() => this.advance());

    const sensor = register(0x524, { TEMP: this.code, EOCZ: this.busy, SOC: this.start });
    const reset = bit(2, { access: "write-only", onWrite: (isSet) => isSet && hardware.powerOff() });
    this.registers = { CONTROL_TEMP_SENSOR: sensor };
    this.extraPeripherals = [
      { name: "GLOBAL_PRM", base: 0x4830_7200, registers: { PRM_RSTCTRL: register(0x50, { RST_DPLL3: reset }) } },
    ];
  }

  private begin(): void {
    if (!this.nextPhase.isSet && this.hardware.readTemperature() !== undefined) this.nextPhase.setIn(START_NS);
    this.checkClock(this.start);
  }

  private checkClock(written: Field): void {
    if (this.clocked.value === 1 || !this.nextPhase.isSet) return;
    throw new Violation(RULES.sensorClock, "the temperature sensor converts with its clock off", written.cause());
  }

  private advance(): void {
    this.busy.value ^= 1;
    if (this.busy.value === 1) {
      this.nextPhase.setIn(CONVERSION_NS);
      return;
    }
    const { bits, slope, zero } = this.scale;
    const millicelsius = this.hardware.readTemperature();
    if (millicelsius === undefined) return;
    this.code.value = Math.min(Math.max(Math.round((millicelsius - zero) / slope), 0), 2 ** bits - 1);
  }
}

export function bandgap(chip: Chip): Device {
  return {
    name: "CONTROL",
    compatible: "ti,omap34xx-bandgap",
    base: 0x4800_2000,
    createModel: (context) => new Bandgap(context, chip, context.modelOf(prcmOf(chip))),
  };
}
