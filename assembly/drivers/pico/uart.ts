import { Errno, logWarning, Notifier, Phase, Register, Transition } from "../../driver";
import { readSysKhz, startPeriClock } from "./clocks";
import { Reset } from "./resets";

const BUSY = new Register(0x4003_4018).bit(3); // UARTFR
const UARTIBRD = new Register(0x4003_4024);
const UARTFBRD = new Register(0x4003_4028);
const UARTLCR_H = new Register(0x4003_402c);
const UARTEN = new Register(0x4003_4030).bit(0); // UARTCR

const WLEN = UARTLCR_H.field(6, 5);
const FEN = UARTLCR_H.bit(4);
const EIGHT_BITS: u32 = 3;

const UART0_RESET = new Reset(22);

/** The FIFO and the shift register hold 33 characters of 10 bits. One more allows for an error in the baud rate. */
const MAX_UNSENT_BITS: u32 = 34 * 10;

/**
 * Keeps the baud rate of UART0 constant, although its clock follows the CPU's. The application reads and writes the
 * data register itself. The UART is off during a transition, so a character that arrives then is lost.
 */
export class Uart extends Notifier<Transition> {
  constructor(private readonly baudRate: u32) {
    super();
  }

  probe(): Errno {
    startPeriClock();
    const error = UART0_RESET.release();
    if (error) return error;
    this.stop();
    this.start();
    return Errno.OK;
  }

  notify(transition: Transition): void {
    if (transition.phase === Phase.Before) this.stop();
    else this.start();
  }

  private stop(): void {
    if (UARTEN.read() === 0) return;
    const timeoutUs = (MAX_UNSENT_BITS * 1_000_000) / this.baudRate;
    if (BUSY.waitFor(0, 0, timeoutUs)) logWarning("uart: still sending after %u us", timeoutUs);
    UARTEN.write(0);
  }

  /** Reads the rate from the hardware, because after a failed transition it may be neither the old nor the new. */
  private start(): void {
    // The divisor is clk_peri / (16 * baud rate), rounded to 64ths.
    const sixtyFourths = (readSysKhz() * 4000 + this.baudRate / 2) / this.baudRate;
    UARTIBRD.write(sixtyFourths >> 6);
    UARTFBRD.write(sixtyFourths & 63);
    // This write also makes the UART take the new divisor.
    UARTLCR_H.write(WLEN.of(EIGHT_BITS) | FEN.of(1));
    UARTEN.write(1);
  }
}
