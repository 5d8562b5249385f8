import {
  type Alarm,
  bit,
  type Cause,
  type FaultTrigger,
  type Field,
  field,
  formatVolts,
  type Hardware,
  Rail,
  type Register,
  type Rule,
  register,
  Violation,
} from "../../../host/soc/index.js";
import { microvoltsOf, TOP_VSEL, vselOf } from "../rail.js";
import { RULES } from "../rules.js";
import type { Timing } from "../timing.js";
import type { Channel } from "./voltage-controller.js";

/** Where each processor's registers start, and its bits in PRM_IRQSTATUS_MPU. */
const LAYOUTS = {
  1: { offset: 0xb0, done: 15, noAcknowledge: 13 },
  2: { offset: 0xd0, done: 21, noAcknowledge: 19 },
};

/** Voltage processor VP1 or VP2, and the rail that it controls. */
export class VoltageProcessor {
  readonly rail: Rail;
  /** In the PRM's global block. */
  readonly registers: Record<string, Register>;
  /** In PRM_IRQSTATUS_MPU. */
  readonly done: Field;
  readonly noAcknowledge: Field;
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
  private readonly delay: () => number;
  private readonly deadFault: FaultTrigger;
  private latched: number | undefined = undefined;
  private request: Cause = { access: 0, address: 0 };

  constructor(
    { clock, faults }: Hardware,
    readonly channel: Channel,
    private readonly timing: Timing,
    bootMicrovolts: number,
    private readonly listener: (cause: Cause) => void,
  ) {
    const { offset, done, noAcknowledge } = LAYOUTS[channel.vdd];
    const name = `PRM_VP${channel.vdd}`;
    this.done = bit(done, { access: "write-1-to-clear" });
    this.noAcknowledge = bit(noAcknowledge, { access: "write-1-to-clear" });
    this.rail = new Rail(clock, timing, bootMicrovolts, () => listener(this.request));
    this.transferred = clock.alarm(() => this.finishTransfer());
    this.delay = faults.delay({ late: "regulator-late" });
    this.deadFault = faults.onEvent("regulator-dead");
    this.sent = field(7, 0, { access: "read-only", reset: vselOf(bootMicrovolts) });
    this.registers = {
      [`${name}_CONFIG`]: register(offset + 0x00, {
        ERROROFFSET: field(31, 24),
        ERRORGAIN: field(23, 16),
        INITVOLTAGE: this.initVoltage,
        TIMEOUTEN: bit(3),
        INITVDD: bit(2, { onChange: (isSet) => isSet && this.latch() }),
        FORCEUPDATE: this.forceUpdate,
        VPENABLE: this.enable,
      }),
      [`${name}_VSTEPMIN`]: register(offset + 0x04, { SMPSWAITTIMEMIN: field(23, 8), VSTEPMIN: field(7, 0) }),
      [`${name}_VSTEPMAX`]: register(offset + 0x08, { SMPSWAITTIMEMAX: field(23, 8), VSTEPMAX: field(7, 0) }),
      [`${name}_VLIMITTO`]: register(offset + 0x0c, {
        VDDMAX: this.highest,
        VDDMIN: this.lowest,
        TIMEOUT: field(15, 0),
      }),
      [`${name}_VOLTAGE`]: register(offset + 0x10, { VPVOLTAGE: this.sent }),
      [`${name}_STATUS`]: register(offset + 0x14, {
        VPINIDLE: bit(0, { access: "read-only", read: () => Number(!this.transferred.isSet) }),
      }),
    };
  }

  get isChanging(): boolean {
    return this.transferred.isSet || this.rail.isRamping;
  }

  /** The lowest voltage that the rail has now or will reach without further register writes. */
  get guaranteedMicrovolts(): number {
    if (!this.isChanging) return this.rail.target;
    const promised = this.transferred.isSet ? microvoltsOf(this.sent.value) : Number.POSITIVE_INFINITY;
    return Math.min(this.rail.microvolts, this.rail.target, promised);
  }

  get isAtOnVoltage(): boolean {
    return !this.isChanging && this.rail.target === microvoltsOf(this.channel.commands.ON.value);
  }

  /** Sets the rail to a field of CMD_VAL. The voltage controller does this without using the voltage processor. */
  applyCommand(state: "ON" | "RET" | "OFF"): void {
    const { ON, RET, OFF } = this.channel.commands;
    const command = state === "ON" ? ON : state === "RET" ? RET : OFF;
    const microvolts = microvoltsOf(command.value);
    if (command.value > TOP_VSEL) {
      throw new Violation(
        RULES.voltageRange,
        `VDD${this.channel.vdd} is sent to ${formatVolts(microvolts)}`,
        command.cause(),
      );
    }
    this.channel.i531.onTransfer();
    this.rail.jumpTo(microvolts);
  }

  private latch(): void {
    this.latched = this.initVoltage.value;
  }

  private send(): void {
    const vsel = this.initVoltage.value;
    const cause = this.forceUpdate.cause();
    const violation = (rule: Rule, message: string): Violation => new Violation(rule, message, cause);
    this.channel.checkAddress(cause);
    if (this.transferred.isSet) throw violation(RULES.updateSequence, "the last update is still under way");
    if (this.done.value) throw violation(RULES.updateSequence, "TRANXDONE is still set from the last update");
    if (this.latched !== vsel) throw violation(RULES.updateSequence, "INITVDD has not latched this INITVOLTAGE");
    const highest = Math.min(this.highest.value, TOP_VSEL);
    if (vsel < this.lowest.value || vsel > highest) {
      const [wanted, from, to] = [vsel, this.lowest.value, highest].map((step) => formatVolts(microvoltsOf(step)));
      throw violation(RULES.voltageRange, `${wanted} is outside ${from} to ${to}`);
    }
    this.request = cause;
    this.channel.i531.onTransfer();
    this.sent.value = vsel;
    this.transferred.setIn(this.timing.transferNs + this.delay());
    this.listener(cause);
  }

  private finishTransfer(): void {
    if (this.timing.pmicAnswers && !this.deadFault()) {
      this.done.value = 1;
      this.rail.rampTo(microvoltsOf(this.sent.value));
    } else {
      this.noAcknowledge.value = 1;
    }
    this.listener(this.request);
  }
}
