import { type DeviceType, field, register } from "../../../host/soc/index.js";
import { SLOW_CLK } from "../clocks/oscillators.js";

/** The free-running 32 kHz counter. */
export const COUNTER_32K: DeviceType = {
  compatible: "ti,omap-counter32k",
  createModel({ clock, faults }) {
    const faultyTime = faults.counterTime();
    const read = faultyTime ? () => SLOW_CLK.ticksAt(faultyTime()) | 0 : () => SLOW_CLK.ticksAt(clock.nowNs) | 0;
    const count = field(31, 0, { access: "read-only", read });
    return { registers: { REG_32KSYNCNT_CR: register(0x10, { COUNTER_VALUE: count }) } };
  },
};
