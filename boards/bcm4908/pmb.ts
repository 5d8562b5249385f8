import {
  type Alarm,
  bit,
  type DeviceType,
  type FaultTrigger,
  type Field,
  field,
  type Hardware,
  type Register,
  type Rule,
  register,
  Violation,
} from "../../host/soc/index.js";
import { CLUSTER_CLOCK } from "./cluster-clock.js";
import { type PmbDevice, pmbDevices } from "./pmb-devices.js";
import { RULES } from "./rules.js";

/** The assumed duration of one bus operation. */
const OPERATION_NS = 2000;

/** The master of one power management bus. It reads or writes one word of one device at a time. */
class PmbMaster {
  readonly registers: Record<string, Register>;
  private readonly start = bit(31, { onWrite: () => this.command() });
  private readonly timedOut = bit(30, { access: "read-only" });
  private readonly isWrite = bit(20);
  private readonly device = field(19, 12);
  private readonly word = field(11, 0);
  private readonly written = field(31, 0, { onWrite: () => this.load() });
  private readonly result = field(31, 0, { access: "read-only", onRead: () => this.checkResult() });
  private readonly done: Alarm;
  private readonly delay: () => number;
  private readonly fails: FaultTrigger;
  private isLoaded = false;
  private hasResult = false;

  constructor(
    { clock, faults }: Hardware,
    private readonly bus: number,
    private readonly devices: ReadonlyMap<number, PmbDevice>,
  ) {
    this.done = clock.alarm(() => this.finish());
    this.delay = faults.delay({ late: "mailbox-late", dead: "mailbox-dead" });
    this.fails = faults.onEvent("mailbox-error");
    this.registers = {
      CTRL: register(0x0, {
        START: this.start,
        TIMEOUT: this.timedOut,
        BUSY: bit(28, { access: "read-only", read: () => Number(this.done.isSet) }),
        WRITE: this.isWrite,
        DEVICE: this.device,
        WORD: this.word,
      }),
      WR_DATA: register(0x4, { DATA: this.written }),
      RD_DATA: register(0xc, { DATA: this.result }),
    };
  }

  private load(): void {
    this.checkIdle(this.written);
    this.isLoaded = true;
  }

  private command(): void {
    this.checkIdle(this.start);
    this.timedOut.value = 0;
    this.hasResult = false;
    if (this.start.value === 0) return;
    const device = this.devices.get(this.device.value);
    if (device && device.bus !== this.bus) {
      throw violationAt(RULES.pmbAddress, `${device.name} is on bus ${device.bus}, not ${this.bus}`, this.device);
    }
    if (device && !device.words.has(this.word.value)) {
      throw violationAt(RULES.pmbAddress, `${device.name} has no word ${this.word.value}`, this.word);
    }
    if (this.isWrite.value === 1 && !this.isLoaded)
      throw violationAt(RULES.pmbData, "WR_DATA was not loaded", this.isWrite);
    this.isLoaded = false;
    this.done.setIn(OPERATION_NS + this.delay());
  }

  private finish(): void {
    const device = this.devices.get(this.device.value);
    if (!device || this.fails()) {
      this.timedOut.value = 1;
      return;
    }
    this.start.value = 0;
    this.hasResult = this.isWrite.value === 0;
    if (this.hasResult) this.result.value = device.words.get(this.word.value) ?? 0;
    else device.write(this.word.value, this.written.value, this.written.cause());
  }

  private checkResult(): void {
    this.checkIdle(this.result);
    if (!this.hasResult)
      throw violationAt(
        RULES.pmbData,
        "RD_DATA was read, but the last operation was not a successful read",
        this.result,
      );
  }

  private checkIdle(accessed: Field): void {
    if (this.done.isSet) throw violationAt(RULES.pmbOneAtATime, `bus ${this.bus} is in mid-operation`, accessed);
  }
}

/** Instance n is the master of bus n. A master reaches only the devices on its own bus, so the two share no state. */
export const PMB: DeviceType = {
  compatible: "brcm,bcm4908-pmb",
  createModel: (context) => new PmbMaster(context, context.instance, pmbDevices(context.modelOf(CLUSTER_CLOCK))),
};

function violationAt(rule: Rule, message: string, accessed: Field): Violation {
  return new Violation(rule, message, accessed.cause());
}
