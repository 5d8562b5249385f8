// The registers of UART3 that the driver needs, and a sensor on the other end of the line.
// Addresses and bits are those of Linux's serial_reg.h and omap3-beagle.dts. The sensor is made up.

import {
  type Alarm,
  bit,
  type Clock,
  type DeviceModel,
  type Field,
  field,
  type InterruptLine,
  type Peripheral,
  type Register,
  type Rule,
  register,
  Violation,
} from "downclock/soc";

export const RULES = {
  divisor: {
    name: "uart-divisor",
    summary: "The UART must be disabled while its divisor changes.",
    remedy: "write 7 to MDR1 first",
  },
  emptyFifo: {
    name: "uart-empty-fifo",
    summary: "The driver must not read the UART's receive FIFO while it is empty.",
    remedy: "read RHR only while LSR shows RX_FIFO_E",
  },
} as const satisfies Record<string, Rule>;

const FIFO_BYTES = 64;
/** 48 MHz / 16 / 26 is 115,200 baud, within 0.2%. */
const SENSOR_DIVISOR = 26;
/** Ten bits at 115,200 baud. */
const BYTE_NS = 86_806;
const MODES = { uart16x: 0, disabled: 7 };

// Between XON and XOFF, the sensor sends a frame every 20 ms. It pulses the line 800 µs before each, to wake the chip.
const XON = 0x11;
const XOFF = 0x13;
const FRAME_PERIOD_NS = 20_000_000;
const WAKE_UP_NS = 800_000;
const FRAME_BYTES = 32;

export class UartModel implements DeviceModel {
  readonly registers: Record<string, Register>;
  readonly extraPeripherals: readonly Peripheral[];
  private readonly selectsDivisor = bit(7);
  private readonly mode = field(2, 0, { values: MODES, reset: MODES.disabled });
  // While DIV_EN is set, the first two registers hold the divisor.
  private readonly data: Field = field(7, 0, {
    access: "write-only",
    read: () => (this.selectsDivisor.value ? this.divisor & 0xff : (this.fifo[0] ?? 0)),
    onRead: () => this.selectsDivisor.value || this.takeByte(),
    onWrite: (value) => (this.selectsDivisor.value ? this.setDivisorByte(0, value, this.data) : this.send(value)),
  });
  private readonly enables: Field = field(7, 0, {
    access: "write-only",
    read: () => (this.selectsDivisor.value ? this.divisor >> 8 : Number(this.interruptsOnData)),
    onWrite: (value) => this.writeEnables(value),
  });
  // The RX pin can detect a pulse while the UART has no clock or no power. Assumed: the event uses the UART's
  // interrupt line, and stays set until WAKEUPENABLE is cleared.
  private readonly wakeUpEvent = bit(15, { access: "read-only" });
  private readonly wakeUpEnabled = bit(14, { onChange: () => this.setWakeUpEvent(false) });
  private readonly fifo: number[] = [];
  private divisor = 0;
  private interruptsOnData = false;
  private isClocked = false;

  private readonly frameStart: Alarm;
  private readonly byteBoundary: Alarm;
  /** The number of bytes of this frame that the sensor has started to send. */
  private startedBytes = 0;
  private wasReceivingAtStartBit = false;
  private bytes = 0;
  private lostBytes = 0;

  constructor(
    clock: Clock,
    private readonly irq: InterruptLine,
  ) {
    this.frameStart = clock.alarm(() => this.startFrame());
    this.byteBoundary = clock.alarm(() => this.finishByte());
    this.registers = {
      RHR_THR: register(0x00, { DATA: this.data }),
      IER: register(0x04, { ENABLES: this.enables }),
      LCR: register(0x0c, { DIV_EN: this.selectsDivisor, CHAR_LENGTH: field(1, 0) }),
      LSR: register(0x14, { RX_FIFO_E: bit(0, { access: "read-only", read: () => Number(this.fifo.length > 0) }) }),
      MDR1: register(0x20, { MODE_SELECT: this.mode }),
    };
    const pad = register(0x19e, { WAKEUPEVENT: this.wakeUpEvent, WAKEUPENABLE: this.wakeUpEnabled }, 16);
    this.extraPeripherals = [{ name: "CONTROL", base: 0x4800_2000, registers: { PADCONF_UART3_RX: pad } }];
  }

  /** A result lists these under `buses`. */
  busTotals(): { name: string; bytes: number; lostBytes: number } {
    return { name: "uart3", bytes: this.bytes, lostBytes: this.lostBytes };
  }

  willInterrupt(): boolean {
    return this.frameStart.isSet && (this.wakeUpEnabled.value === 1 || (this.isReceiving && this.interruptsOnData));
  }

  /** PER has lost power. The simulator has already reset the fields. */
  onReset(): void {
    this.fifo.length = 0;
    this.divisor = 0;
    this.interruptsOnData = false;
    this.updateInterrupt();
  }

  onClockEnabled(_gate: Field, isFunctional: boolean): void {
    if (isFunctional) this.isClocked = true;
  }

  onClockDisabled(_gate: Field, isFunctional: boolean): void {
    if (isFunctional) this.isClocked = false;
  }

  private get isReceiving(): boolean {
    return this.isClocked && this.mode.value === MODES.uart16x && this.divisor === SENSOR_DIVISOR;
  }

  private writeEnables(value: number): void {
    if (this.selectsDivisor.value) this.setDivisorByte(8, value, this.enables);
    else this.interruptsOnData = (value & 1) === 1;
    this.updateInterrupt();
  }

  private setDivisorByte(shift: number, value: number, written: Field): void {
    if (this.mode.value !== MODES.disabled)
      throw new Violation(RULES.divisor, "UART3's divisor was written while the UART was running", written.cause());
    this.divisor = (this.divisor & ~(0xff << shift)) | (value << shift);
  }

  private takeByte(): void {
    if (this.fifo.shift() === undefined)
      throw new Violation(RULES.emptyFifo, "UART3's receive FIFO is empty", this.data.cause());
    this.updateInterrupt();
  }

  /** Assumed: a byte reaches the sensor at once. The sensor understands it only at its own baud rate. */
  private send(byte: number): void {
    if (!this.isReceiving) return;
    if (byte === XON) this.frameStart.setIn(FRAME_PERIOD_NS);
    if (byte !== XOFF) return;
    this.frameStart.cancel();
    this.byteBoundary.cancel();
  }

  private startFrame(): void {
    this.frameStart.setIn(FRAME_PERIOD_NS);
    this.startedBytes = 0;
    this.byteBoundary.setIn(WAKE_UP_NS);
    if (this.wakeUpEnabled.value) this.setWakeUpEvent(true);
  }

  /** Ends the byte on the line, if there is one, and starts the next. */
  private finishByte(): void {
    if (this.startedBytes > 0) {
      this.bytes++;
      const isCaught = this.wasReceivingAtStartBit && this.isReceiving && this.fifo.length < FIFO_BYTES;
      if (isCaught) this.fifo.push(this.startedBytes - 1);
      else this.lostBytes++;
      this.updateInterrupt();
    }
    if (this.startedBytes === FRAME_BYTES) return;
    this.startedBytes++;
    this.wasReceivingAtStartBit = this.isReceiving;
    this.byteBoundary.setIn(BYTE_NS);
  }

  private setWakeUpEvent(isSet: boolean): void {
    this.wakeUpEvent.value = Number(isSet);
    this.updateInterrupt();
  }

  private updateInterrupt(): void {
    this.irq.set(this.wakeUpEvent.value === 1 || (this.interruptsOnData && this.fifo.length > 0));
  }
}
