import { Errno, NS_PER_US, Register } from "../../driver";

const VREG = new Register(0x4006_4000);
const ROK = VREG.bit(12);
const VSEL = VREG.field(7, 4);
const EN = VREG.bit(0);

const BASE_MICROVOLTS: u32 = 550_000;
const STEP_MICROVOLTS: u32 = 50_000;

const REGULATION_US: u32 = 20; // Assumed.
const REGULATION_TIMEOUT_US: u32 = 1000; // Assumed.

/** A higher voltage needs 1 ms. The timer may be just about to tick, so this is one tick longer. */
export const SETTLE_NS: u64 = 1001 * NS_PER_US;

export function readMicrovolts(): u32 {
  return BASE_MICROVOLTS + STEP_MICROVOLTS * VSEL.read();
}

export function writeMicrovolts(microvolts: u32): void {
  VREG.write(VSEL.of((microvolts - BASE_MICROVOLTS) / STEP_MICROVOLTS) | EN.of(1));
}

export function waitForRegulation(): Errno {
  return ROK.waitFor(1, REGULATION_US, REGULATION_TIMEOUT_US);
}
