import {
  bit,
  type Clock,
  type DeviceContext,
  defineDevice,
  type Field,
  field,
  formatHz,
  type Register,
  register,
  Violation,
} from "../../host/soc/index.js";
import { type PicoConfig, UART0_BASE } from "./chip.js";
import { CLOCKS, type Clocks } from "./clocks.js";
import { RESETS } from "./resets.js";
import { RULES } from "./rules.js";

/** The error in the baud rate that the other end of the line is assumed to tolerate. */
const TOLERANCE = 0.02;
/** A start bit, 8 data bits and a stop bit. */
const FRAME_BITS = 10;
const FIFO_DEPTH = 32;

/** The baud rate generator and the transmitter of a PL011. The model keeps the characters' timing, not their values. */
class Uart {
  readonly registers: Record<string, Register>;
  readonly guard: (accessed: Register) => void;
  private readonly integer = field(15, 0);
  private readonly fraction = field(5, 0);
  private readonly wordLength = field(6, 5, { onWrite: () => this.latchDivisor() });
  private readonly enabled = bit(0, { onChange: () => this.changeEnabled() });
  /** The divisor in use. Writes to UARTIBRD and UARTFBRD take effect at the next write to UARTLCR_H. */
  private divisor = 0;
  /** The characters that were written while the UART was disabled. */
  private waiting = 0;
  private sentNs = 0;
  private readonly clock: Clock;
  private readonly clocks: Clocks;
  private readonly lineBaudRate: number;

  constructor({ board, clock, modelOf }: DeviceContext<PicoConfig>) {
    this.clock = clock;
    this.clocks = modelOf(CLOCKS);
    this.clocks.onPeriChange = (cause) => this.checkBaudRate(cause);
    this.lineBaudRate = board.config.baudRate;
    this.guard = modelOf(RESETS).connect("UART0", {
      onReset: () => this.reset(),
      hasClock: () => this.clocks.periHz > 0,
    });
    this.registers = {
      UARTDR: register(0x0, { DATA: field(7, 0, { access: "write-only", onWrite: () => this.send(1) }) }),
      UARTFR: register(0x18, {
        TXFF: bit(5, { access: "read-only", read: () => Number(this.unsent > FIFO_DEPTH) }),
        BUSY: bit(3, { access: "read-only", read: () => Number(this.unsent > 0) }),
      }),
      UARTIBRD: register(0x24, { BAUD_DIVINT: this.integer }),
      UARTFBRD: register(0x28, { BAUD_DIVFRAC: this.fraction }),
      UARTLCR_H: register(0x2c, { WLEN: this.wordLength, FEN: bit(4) }),
      UARTCR: register(0x30, { RXE: bit(9, { reset: 1 }), TXE: bit(8, { reset: 1 }), UARTEN: this.enabled }),
    };
  }

  private get baudRate(): number {
    return this.divisor >= 1 ? this.clocks.periHz / (16 * this.divisor) : 0;
  }

  private get frameNs(): number {
    return Math.ceil((FRAME_BITS * 1e9) / this.baudRate);
  }

  /** The characters in the FIFO and the shift register. */
  private get unsent(): number {
    const leftNs = this.sentNs - this.clock.nowNs;
    return this.waiting + (leftNs > 0 ? Math.max(1, Math.ceil(leftNs / this.frameNs)) : 0);
  }

  private reset(): void {
    for (const part of Object.values(this.registers)) part.reset();
    this.divisor = 0;
    this.waiting = 0;
    this.sentNs = 0;
  }

  private send(count: number): void {
    if (this.unsent > FIFO_DEPTH) return;
    if (this.enabled.value === 0 || this.baudRate === 0) this.waiting += count;
    else this.sentNs = Math.max(this.sentNs, this.clock.nowNs) + count * this.frameNs;
  }

  private latchDivisor(): void {
    if (this.enabled.value === 1) {
      throw new Violation(RULES.uartIdle, "UARTLCR_H was written while the UART is enabled", this.wordLength.cause());
    }
    this.divisor = this.integer.value + this.fraction.value / 64;
  }

  private changeEnabled(): void {
    if (this.clock.nowNs < this.sentNs) {
      throw new Violation(RULES.uartIdle, "the UART was disabled while it was sending", this.enabled.cause());
    }
    this.checkBaudRate(this.enabled);
    const { waiting } = this;
    this.waiting = 0;
    this.send(waiting);
  }

  private checkBaudRate(cause: Field): void {
    const { baudRate, lineBaudRate } = this;
    if (this.enabled.value === 0 || lineBaudRate === 0 || Math.abs(baudRate / lineBaudRate - 1) <= TOLERANCE) return;
    const rate = `${Math.round(baudRate)} baud, not ${lineBaudRate}`;
    const message = `UART0 runs at ${rate}, with clk_peri at ${formatHz(this.clocks.periHz)}`;
    throw new Violation(RULES.baudRate, message, cause.cause());
  }
}

export const UART0 = defineDevice({
  name: "UART0",
  compatible: "raspberrypi,pico-uart",
  base: UART0_BASE,
  createModel: (context: DeviceContext<PicoConfig>) => new Uart(context),
});
