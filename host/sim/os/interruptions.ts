import type { Hardware } from "../../firmware/firmware.js";
import type { Platform } from "../platform.js";
import type { OperatingSystem } from "./operating-system.js";

/**
 * Wraps the bus to inject the `interrupt` fault, which may occur after each access or delay, and when interrupts are
 * unmasked. Returns the plain bus if that fault is not planned.
 */
export function withInterruptions({ bus, faults }: Platform, os: () => OperatingSystem): Hardware {
  const trigger = faults.onRead("interrupt");
  const planned = faults.planned.filter(({ kind }) => kind === "interrupt");
  if (planned.length === 0) return bus;
  for (const fault of planned) faults.triggerCounts.set(fault, 0);

  const thenInterrupt = <Value>(value: Value): Value => {
    const fault = trigger();
    if (fault && os().interruptThread(fault.delayNs)) faults.countTrigger(fault);
    return value;
  };
  return {
    read: (high, low, bits) => thenInterrupt(bus.read(high, low, bits)),
    write: (high, low, bits, word) => thenInterrupt(bus.write(high, low, bits, word)),
    read64: (high, low) => thenInterrupt(bus.read64(high, low)),
    write64: (high, low, value) => thenInterrupt(bus.write64(high, low, value)),
    delay: (ns) => thenInterrupt(bus.delay(ns)),
    onUnmask: () => thenInterrupt(undefined),
  };
}
