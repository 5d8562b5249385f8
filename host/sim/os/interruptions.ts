import type { Hardware } from "../../firmware/firmware.js";
import type { Platform } from "../platform.js";
import type { Rtos } from "./rtos.js";

/**
 * Wraps the bus to inject the `interrupt` fault, which may occur after each access or delay, and when interrupts are
 * unmasked. Returns the plain bus if that fault is not planned.
 */
export function withInterruptions({ bus, faults }: Platform, rtos: () => Rtos): Hardware {
  const chance = faults.onRead("interrupt");
  const planned = faults.planned.filter(({ kind }) => kind === "interrupt");
  if (planned.length === 0) return bus;
  for (const fault of planned) faults.strikes.set(fault, 0);

  const afterwards = <Value>(value: Value): Value => {
    const fault = chance();
    if (fault && rtos().interruptThread(fault.byNs)) faults.countStrike(fault);
    return value;
  };
  return {
    read: (high, low, bits) => afterwards(bus.read(high, low, bits)),
    write: (high, low, bits, word) => afterwards(bus.write(high, low, bits, word)),
    read64: (high, low) => afterwards(bus.read64(high, low)),
    write64: (high, low, value) => afterwards(bus.write64(high, low, value)),
    delay: (ns) => afterwards(bus.delay(ns)),
    onUnmask: () => afterwards(undefined),
  };
}
