import { Register } from "../../kernel/mmio";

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

export function unmaskLine(line: u32): void {
  unmasked[line / 32] |= u32(1) << (line % 32);
  INTCPS_MIR_CLEAR[line / 32].write(u32(1) << (line % 32));
}

/** Call this after CORE has been off, which masks every line. */
export function restoreLines(): void {
  for (let bank = 0; bank < unmasked.length; bank++) if (unmasked[bank]) INTCPS_MIR_CLEAR[bank].write(unmasked[bank]);
}

export function activeLine(): u32 {
  return ACTIVEIRQ.read();
}

/** Allows the next interrupt. The lines are level-triggered, so clear the source first. */
export function endInterrupt(): void {
  INTCPS_CONTROL.write(NEWIRQAGR.of(1));
}
