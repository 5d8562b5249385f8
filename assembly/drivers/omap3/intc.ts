import { InterruptController, Register } from "../../driver";

const INTC: u64 = 0x4820_0000;
const ACTIVEIRQ = new Register(INTC + 0x40).field(6, 0); // INTCPS_SIR_IRQ
const INTCPS_CONTROL = new Register(INTC + 0x48);
const NEWIRQAGR = INTCPS_CONTROL.bit(0);
const INTCPS_MIR_CLEAR: StaticArray<Register> = [
  new Register(INTC + 0x88),
  new Register(INTC + 0xa8),
  new Register(INTC + 0xc8),
];

const unmasked = new StaticArray<u32>(INTCPS_MIR_CLEAR.length);

export class Intc extends InterruptController {
  enableLine(line: u32): void {
    unmasked[line / 32] |= u32(1) << (line % 32);
    INTCPS_MIR_CLEAR[line / 32].write(u32(1) << (line % 32));
  }

  activeLine(_cpu: i32): u32 {
    return ACTIVEIRQ.read();
  }

  /** The lines are level-triggered, so the handler must have cleared the source. */
  endInterrupt(_line: u32): void {
    INTCPS_CONTROL.write(NEWIRQAGR.of(1));
  }
}

/** Call this after CORE has been off, which masks every line. */
export function restoreIrqMasks(): void {
  for (let bank = 0; bank < unmasked.length; bank++) if (unmasked[bank]) INTCPS_MIR_CLEAR[bank].write(unmasked[bank]);
}
