import { TimerOwner } from "../firmware/abi.js";
import type { Firmware } from "../firmware/firmware.js";
import { INTERRUPT_CPU } from "../sim/interrupts.js";
import { WakeCause, type WakeCauses } from "../sim/os/wake-causes.js";
import type { Platform } from "../sim/platform.js";

const TIMER_NAMES: ReadonlyMap<TimerOwner, string> = new Map([
  [TimerOwner.Policy, "policy timer"],
  [TimerOwner.Thermal, "thermal polling"],
  [TimerOwner.Hotplug, "hotplug governor"],
  [TimerOwner.Qos, "QoS timeout"],
  [TimerOwner.Other, "driver timer"],
]);

/** Names a system's causes of wake-ups. All of the firmware's timers share one interrupt, so it says which is due. */
export function wakeCausesOf({ interrupts, clock }: Platform, firmware: Firmware): WakeCauses {
  const timers = new Map([...TIMER_NAMES].map(([owner, name]) => [owner, new WakeCause("timer", name)]));
  const lines = new Map(interrupts.deviceNames.map((name) => [name, new WakeCause("interrupt", name)]));
  const [scheduler, command, otherCpu] = ["scheduler", "command", "another CPU"].map(
    (name) => new WakeCause("system", name),
  ) as [WakeCause, WakeCause, WakeCause];
  const namesTimers = firmware.hasCall("inspectDueTimer");
  return {
    all: [...timers.values(), ...lines.values(), scheduler, command, otherCpu],
    scheduler,
    command,
    otherCpu,
    ofHardware(cpu) {
      const line = lines.get(interrupts.raisedBy);
      if (cpu !== INTERRUPT_CPU || line === undefined) return otherCpu;
      const timer = namesTimers
        ? timers.get(firmware.entries.inspectDueTimer(BigInt(Math.ceil(clock.nowNs))))
        : undefined;
      return timer ?? line;
    },
  };
}
