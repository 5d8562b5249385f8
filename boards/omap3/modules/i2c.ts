import type { BusTotals } from "../../../host/sim/platform.js";
import {
  type Alarm,
  bit,
  type Clock,
  type DeviceModel,
  type DeviceType,
  type Field,
  field,
  type InterruptLine,
  type Register,
  register,
  Violation,
} from "../../../host/soc/index.js";
import { RULES } from "../rules.js";

const FUNCTIONAL_CLOCK_HZ = 96e6;
/** Includes the acknowledge bit. The address has the same length. */
const BITS_PER_BYTE = 9;
const MIN_FIFO = 8;
const FLAG = { access: "write-1-to-clear" } as const;

/**
 * An I2C controller in master receive mode. The model assumes that every address responds, that byte n of a transfer is
 * n & 0xff, and that the master never stretches the clock. A byte is therefore lost if the FIFO is full.
 */
class I2cController implements DeviceModel {
  readonly registers: Record<string, Register>;
  readonly hasHalfWords = true;
  private readonly hasLastPart = bit(13, FLAG);
  private readonly overran = bit(11, FLAG);
  private readonly hasThreshold = bit(3, FLAG);
  // One hook per register is enough, because hooks run after all bits are updated.
  private readonly isDone = bit(2, { ...FLAG, onWrite: () => this.raiseFlags() });
  private readonly doneEnabled = bit(2, { onWrite: () => this.raiseFlags() });
  private readonly threshold: Field = field(13, 8, { onWrite: () => this.checkThreshold(this.threshold) });
  private readonly count = field(15, 0);
  private readonly data = field(7, 0, {
    access: "write-only",
    read: () => this.fifo[0] ?? 0,
    onRead: () => this.take(),
  });
  private readonly enabled = bit(15, { onChange: (isSet) => isSet || this.onReset() });
  private readonly isMaster = bit(10);
  private readonly transmits = bit(9);
  private readonly stop = bit(1);
  private readonly start = bit(0, { access: "write-only", onWrite: (isSet) => isSet && this.startTransfer() });
  private readonly prescaler = field(7, 0);
  private readonly lowTime = field(7, 0);
  private readonly highTime = field(7, 0);
  private readonly fifo: number[] = [];
  private readonly slotEnded: Alarm;
  // The transfer under way. Slot 0 is the address, and slot n + 1 is byte n.
  private startNs = 0;
  private slotNs = 0;
  private slot = 0;
  private length = 0;
  // Totals since the start of the run.
  private bytes = 0;
  private lostBytes = 0;

  constructor(
    private readonly name: string,
    private readonly depth: number,
    private readonly clock: Clock,
    private readonly irq: InterruptLine,
  ) {
    const transmitThreshold: Field = field(5, 0, { onWrite: () => this.checkThreshold(transmitThreshold) });
    this.slotEnded = clock.alarm(() => this.endSlot());
    this.registers = {
      I2C_IE: register(0x04, {
        RDR_IE: bit(13),
        XRDY_IE: bit(4),
        RRDY_IE: bit(3),
        ARDY_IE: this.doneEnabled,
        NACK_IE: bit(1),
      }),
      I2C_STAT: register(0x08, {
        RDR: this.hasLastPart,
        BB: bit(12, { access: "read-only", read: () => Number(this.isBusy) }),
        ROVR: this.overran,
        XUDF: bit(10, FLAG),
        XRDY: bit(4, FLAG),
        RRDY: this.hasThreshold,
        ARDY: this.isDone,
        NACK: bit(1, FLAG),
      }),
      I2C_WE: register(0x0c, { WAKEUP_ENABLES: field(15, 0) }),
      I2C_BUF: register(0x14, {
        RXFIFO_CLR: bit(14, { access: "write-only", onWrite: (isSet) => isSet && this.fifo.splice(0) }),
        RTRSH: this.threshold,
        TXFIFO_CLR: bit(6, { access: "write-only" }),
        XTRSH: transmitThreshold,
      }),
      I2C_CNT: register(0x18, { DCOUNT: this.count }),
      I2C_DATA: register(0x1c, { DATA: this.data }),
      I2C_CON: register(0x24, {
        I2C_EN: this.enabled,
        MST: this.isMaster,
        TRX: this.transmits,
        STP: this.stop,
        STT: this.start,
      }),
      I2C_SA: register(0x2c, { SA: field(9, 0) }),
      I2C_PSC: register(0x30, { PSC: this.prescaler }),
      I2C_SCLL: register(0x34, { SCLL: this.lowTime }),
      I2C_SCLH: register(0x38, { SCLH: this.highTime }),
      I2C_BUFSTAT: register(0x40, {
        FIFODEPTH: field(15, 14, { access: "read-only", reset: Math.log2(depth / MIN_FIFO) }),
        // Assumed: a full 64-byte FIFO, which six bits cannot show, reads as 63.
        RXSTAT: field(13, 8, { access: "read-only", read: () => Math.min(this.fifo.length, 63) }),
      }),
    };
  }

  willInterrupt(): boolean {
    if (!this.isBusy) return false;
    const atEnd = this.fifo.length + this.length - Math.max(0, this.slot - 1);
    const data = atEnd > this.threshold.value ? this.hasThreshold.mask : atEnd > 0 ? this.hasLastPart.mask : 0;
    return (this.doneEnabled.register.stored & (this.isDone.mask | data)) !== 0;
  }

  busTotals(): BusTotals {
    return { name: this.name, bytes: this.bytes, lostBytes: this.lostBytes };
  }

  /** Assumed: disabling the controller also resets this state, but keeps the register values. */
  onReset(): void {
    this.slotEnded.cancel();
    this.fifo.length = 0;
    this.raiseFlags();
  }

  onClockDisabled(gate: Field): void {
    if (this.isBusy) throw new Violation(RULES.i2cClocks, `${this.name} lost a clock in mid-transfer`, gate.cause());
  }

  private get isBusy(): boolean {
    return this.slotEnded.isSet;
  }

  private checkThreshold(threshold: Field): void {
    if (threshold.value < this.depth) return;
    const message = `the threshold is ${threshold.value + 1} bytes, but ${this.name}'s FIFO holds ${this.depth}`;
    throw new Violation(RULES.i2cFifo, message, threshold.cause());
  }

  private startTransfer(): void {
    const violation = (how: string): Violation =>
      new Violation(RULES.i2cStart, `${this.name} was started ${how}`, this.start.cause());
    if (this.enabled.value === 0) throw violation("while disabled");
    if (this.isBusy) throw violation("while busy");
    if (this.isMaster.value === 0 || this.transmits.value === 1)
      throw violation("as a slave or a transmitter, which is not modelled");
    const cyclesPerBit = (this.prescaler.value + 1) * (this.lowTime.value + this.highTime.value + 12);
    this.slotNs = (BITS_PER_BYTE * cyclesPerBit * 1e9) / FUNCTIONAL_CLOCK_HZ;
    this.startNs = this.clock.nowNs;
    this.length = this.count.value;
    this.beginSlot(0);
  }

  private beginSlot(slot: number): void {
    this.slot = slot;
    this.slotEnded.setAt(this.startNs + Math.round((slot + 1) * this.slotNs));
  }

  private endSlot(): void {
    if (this.slot > 0) this.receive((this.slot - 1) & 0xff);
    if (this.slot < this.length) this.beginSlot(this.slot + 1);
    else {
      this.stop.value = 0;
      this.isDone.value = 1;
    }
    this.raiseFlags();
  }

  private receive(byte: number): void {
    this.bytes++;
    if (this.fifo.length < this.depth) this.fifo.push(byte);
    else {
      this.lostBytes++;
      this.overran.value = 1;
    }
  }

  private take(): void {
    if (this.fifo.shift() !== undefined) return;
    throw new Violation(RULES.i2cFifo, `${this.name}'s FIFO is empty`, this.data.cause());
  }

  /** If RRDY or RDR is cleared while its condition still holds, it is set again at once. */
  private raiseFlags(): void {
    if (this.fifo.length > this.threshold.value) this.hasThreshold.value = 1;
    else if (this.fifo.length > 0 && !this.isBusy) this.hasLastPart.value = 1;
    this.irq.set((this.isDone.register.stored & this.doneEnabled.register.stored) !== 0);
  }
}

/** A controller whose FIFO holds `depth` bytes. */
export function i2cController(depth: number): DeviceType {
  return {
    compatible: "ti,omap3-i2c",
    createModel: ({ clock, irq, instance }) => new I2cController(`i2c${instance + 1}`, depth, clock, irq),
  };
}
