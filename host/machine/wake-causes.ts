import { TimerOwner } from "../firmware/abi.js";
import type { Firmware } from "../firmware/firmware.js";
import { INTERRUPT_CPU } from "../sim/interrupts.js";
import { WakeCause, type WakeCauses } from "../sim/os/wake-causes.js";
import type { Platform } from "../sim/platform.js";

export const POLICY_TIMER = "policy timer";

const TIMER_NAMES: readonly (readonly [TimerOwner, string])[] = [
  [TimerOwner.Policy, POLICY_TIMER],
  [TimerOwner.Thermal, "thermal polling"],
  [TimerOwner.Hotplug, "hotplug governor"],
  [TimerOwner.Qos, "QoS timeout"],
  [TimerOwner.Other, "driver timer"],
];

/** Names a system's causes of wake-ups. All of the firmware's timers share one interrupt, so it says which is due. */
export function wakeCausesOf({ interrupts, clock }: Platform, firmware: Firmware): WakeCauses {
  const timersByOwner: (WakeCause | undefined)[] = [];
  for (const [owner, name] of TIMER_NAMES) timersByOwner[owner] = new WakeCause("timer", name);
  const lines = interrupts.deviceNames.map((name) => new WakeCause("interrupt", name));
  const scheduler = new WakeCause("system", "scheduler");
  const command = new WakeCause("system", "command");
  const otherCpu = new WakeCause("system", "another CPU");
  const dueTimer = firmware.hasCall("inspectDueTimer") ? firmware.entries.inspectDueTimer : () => TimerOwner.None;
  return {
    all: [...timersByOwner.filter((timer) => timer !== undefined), ...lines, scheduler, command, otherCpu],
    scheduler,
    command,
    otherCpu,
    ofHardware(cpu) {
      if (cpu !== INTERRUPT_CPU || interrupts.raisedBy < 0) return otherCpu;
      const seconds = Math.floor(clock.nowNs / 1e9);
      const owner = dueTimer(seconds, Math.ceil(clock.nowNs - seconds * 1e9));
      return (owner === TimerOwner.None ? lines[interrupts.raisedBy] : timersByOwner[owner]) as WakeCause;
    },
  };
}
