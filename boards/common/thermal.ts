import type { Platform } from "../../host/sim/platform.js";
import { bit, type Register, register } from "../../host/sim/register.js";
import { live } from "./fields.js";

/** The die's sensor, and the switch that turns the board off. */
export function thermalRegisters(platform: Platform): Record<string, Register> {
  const valid = bit(0, { access: "read-only", read: () => Number(platform.sense() !== undefined) });
  return {
    SENSOR_STATUS: register(0x0, { VALID: valid }),
    TEMPERATURE: register(0x4, { MILLICELSIUS: live(() => Math.round(platform.sense() ?? 0)) }),
    SHUTDOWN: register(0x8, {
      NOW: bit(0, { access: "write-only", onWrite: (isSet) => isSet && platform.shutDown() }),
    }),
  };
}
