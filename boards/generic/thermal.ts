import { bit, computed, type Device, register } from "../../host/soc/index.js";

export const THERMAL_BASE = 0x1000_3000;

/** The die's sensor, and the switch that turns the board off. */
export const THERMAL: Device = {
  name: "THERMAL",
  compatible: "downclock,thermal",
  base: THERMAL_BASE,
  createModel: ({ readTemperature, powerOff }) => ({
    registers: {
      SENSOR_STATUS: register(0x0, {
        VALID: bit(0, { access: "read-only", read: () => Number(readTemperature() !== undefined) }),
      }),
      TEMPERATURE: register(0x4, { MILLICELSIUS: computed(() => Math.round(readTemperature() ?? 0)) }),
      SHUTDOWN: register(0x8, { NOW: bit(0, { access: "write-only", onWrite: (isSet) => isSet && powerOff() }) }),
    },
  }),
};
