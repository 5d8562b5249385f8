import { formatHex, formatVolts } from "../../host/common/units.js";
import { Rail } from "../../host/sim/rail.js";
import { bit, type Field, field, type Register, register } from "../../host/sim/register.js";
import type { Alarm, VirtualClock } from "../../host/sim/time.js";
import { type Cause, type Rule, Violation } from "../../host/sim/violation.js";
import { microvoltsOf, TOP_VSEL, vselOf } from "./rail.js";
import { RULES } from "./rules.js";
import type { Timing } from "./timing.js";

const PMIC_ADDRESS = 0x12;
const PMIC_VDD1_REGISTER = 0;

/** VP1, with the voltage controller through which it reaches the PMIC, and the rail that results. */
export class VoltageProcessor {
  readonly rail: Rail;
  /** In the PRM's global block. */
  readonly registers: Record<string, Register>;
  /** In PRM_IRQSTATUS_MPU. */
  readonly done = bit(15, { access: "write-1-to-clear" });
  readonly noAcknowledge = bit(13, { access: "write-1-to-clear" });
  private readonly slaveAddress = field(6, 0);
  private readonly slaveRegister = field(7, 0);
  private readonly initVoltage = field(15, 8);
  private readonly highest = field(31, 24);
  private readonly lowest = field(23, 16);
  private readonly sent: Field;
  private readonly forceUpdate = bit(1, { onChange: (isSet) => isSet && this.send() });
  private readonly enable: Field = bit(0, {
    onChange: () => {
      throw new Violation(RULES.noSmartReflex, "VPENABLE was set", this.enable.cause());
    },
  });
  private readonly transferred: Alarm;
  private latched: number | undefined = undefined;
  private request: Cause = { access: 0, address: 0 };

  constructor(
    clock: VirtualClock,
    private readonly timing: Timing,
    bootMicrovolts: number,
    private readonly listener: (cause: Cause) => void,
  ) {
    this.rail = new Rail(clock, timing, bootMicrovolts, () => listener(this.request));
    this.transferred = clock.alarm(() => this.finishTransfer());
    this.sent = field(7, 0, { access: "read-only", reset: vselOf(bootMicrovolts) });
    this.registers = {
      PRM_VC_SMPS_SA: register(0x20, { SA1: field(22, 16), SA0: this.slaveAddress }),
      PRM_VC_SMPS_VOL_RA: register(0x24, { VOLRA1: field(23, 16), VOLRA0: this.slaveRegister }),
      PRM_VC_CMD_VAL_0: register(0x2c, { ON: field(31, 24), ONLP: field(23, 16), RET: field(15, 8), OFF: field(7, 0) }),
      PRM_VC_I2C_CFG: register(0x38, { HSEN: bit(3) }),
      PRM_VP1_CONFIG: register(0xb0, {
        ERROROFFSET: field(31, 24),
        ERRORGAIN: field(23, 16),
        INITVOLTAGE: this.initVoltage,
        TIMEOUTEN: bit(3),
        INITVDD: bit(2, { onChange: (isSet) => isSet && this.latch() }),
        FORCEUPDATE: this.forceUpdate,
        VPENABLE: this.enable,
      }),
      PRM_VP1_VSTEPMIN: register(0xb4, { SMPSWAITTIMEMIN: field(23, 8), VSTEPMIN: field(7, 0) }),
      PRM_VP1_VSTEPMAX: register(0xb8, { SMPSWAITTIMEMAX: field(23, 8), VSTEPMAX: field(7, 0) }),
      PRM_VP1_VLIMITTO: register(0xbc, { VDDMAX: this.highest, VDDMIN: this.lowest, TIMEOUT: field(15, 0) }),
      PRM_VP1_VOLTAGE: register(0xc0, { VPVOLTAGE: this.sent }),
      PRM_VP1_STATUS: register(0xc4, {
        VPINIDLE: bit(0, { access: "read-only", read: () => Number(!this.transferred.isSet) }),
      }),
    };
  }

  get isChanging(): boolean {
    return this.transferred.isSet || this.rail.isRamping;
  }

  /** The lowest that the rail is, or will be if nothing more is written. */
  get guaranteedMicrovolts(): number {
    const promised = this.transferred.isSet ? microvoltsOf(this.sent.value) : Number.POSITIVE_INFINITY;
    return Math.min(this.rail.microvolts, this.rail.target, promised);
  }

  private latch(): void {
    this.latched = this.initVoltage.value;
  }

  private send(): void {
    const vsel = this.initVoltage.value;
    const cause = this.forceUpdate.cause();
    const refuse = (rule: Rule, message: string): Violation => new Violation(rule, message, cause);
    if (this.slaveAddress.value !== PMIC_ADDRESS || this.slaveRegister.value !== PMIC_VDD1_REGISTER) {
      const where = `register ${this.slaveRegister.value} of the chip at ${formatHex(this.slaveAddress.value, 2)}`;
      throw refuse(RULES.pmicAddress, `the voltage would go to ${where}`);
    }
    if (this.transferred.isSet) throw refuse(RULES.updateSequence, "the last update is still under way");
    if (this.done.value) throw refuse(RULES.updateSequence, "TRANXDONE is still set from the last update");
    if (this.latched !== vsel) throw refuse(RULES.updateSequence, "INITVDD has not latched this INITVOLTAGE");
    const highest = Math.min(this.highest.value, TOP_VSEL);
    if (vsel < this.lowest.value || vsel > highest) {
      const [wanted, from, to] = [vsel, this.lowest.value, highest].map((step) => formatVolts(microvoltsOf(step)));
      throw refuse(RULES.voltageRange, `${wanted} is outside ${from} to ${to}`);
    }
    this.request = cause;
    this.sent.value = vsel;
    this.transferred.setIn(this.timing.transferNs);
    this.listener(cause);
  }

  private finishTransfer(): void {
    if (this.timing.pmicAnswers) {
      this.done.value = 1;
      this.rail.rampTo(microvoltsOf(this.sent.value));
    } else {
      this.noAcknowledge.value = 1;
    }
    this.listener(this.request);
  }
}
