import { bit, type Device, field, register, Violation } from "../../host/soc/index.js";
import { RULES } from "./rules.js";

const PSM_BASE = 0x4001_0000;
const PROC0 = 1 << 15;

/** Only the trigger is modelled. The reset that it causes stands for a shutdown. */
export const WATCHDOG: Device = {
  name: "WATCHDOG",
  compatible: "raspberrypi,pico-watchdog",
  base: 0x4005_8000,
  createModel({ powerOff }) {
    const selected = field(16, 0);
    const trigger = bit(31, { access: "write-only", onWrite: (isSet) => isSet && resetChip() });
    const resetChip = (): never => {
      if (selected.value & PROC0) return powerOff();
      throw new Violation(RULES.watchdogResetsCpu, "the watchdog fired, but it does not reset PROC0", trigger.cause());
    };
    return {
      registers: { CTRL: register(0x0, { TRIGGER: trigger }) },
      extraPeripherals: [{ name: "PSM", base: PSM_BASE, registers: { WDSEL: register(0x8, { BLOCKS: selected }) } }],
    };
  },
};
