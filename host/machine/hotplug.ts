import { InputError } from "../common/diagnostic.js";
import { errnoName } from "../firmware/firmware.js";
import type { PowerEntries } from "../firmware/power-entries.js";
import type { Machine } from "./machine.js";

/** The caller that has the right to burst from the start. */
export const OWN_CALLER = "console";

/** The bits of the firmware's Holder, lowest first. */
const HOLDERS = ["cpuoff", "heat", "the user", "the profile"];

/** The firmware's hotplug calls, typed, and with names in place of callers' numbers. */
export class HotplugControl {
  private readonly callers = [OWN_CALLER];

  constructor(private readonly machine: Machine) {}

  setOnline(cpu: number, isOnline: boolean): void {
    const errno = this.call((entries) => entries.cpuSetOnline(cpu, Number(isOnline)));
    if (errno === "EPERM") throw new InputError("CPU 0 never goes down (EPERM)", "choose another CPU");
    if (errno !== "EBUSY") return;
    throw this.holdersOf(cpu).includes("heat")
      ? new InputError(`heat has taken CPU ${cpu} (EBUSY)`, "let the board cool first")
      : new InputError(`the profile leaves CPU ${cpu} out (EBUSY)`, "change it with sst config --level");
  }

  /** Who keeps it down; nobody, if it is online. */
  holdersOf(cpu: number): string[] {
    const bits = this.machine.power.entries.inspectHolders(cpu);
    return HOLDERS.filter((_, bit) => bits & (1 << bit));
  }

  burst(caller: string, lengthMs: number): void {
    const number = this.callers.indexOf(caller);
    if (!this.call((entries) => entries.requestBurst(number, lengthMs))) return;
    throw new InputError(`${caller} has no right to burst (EPERM)`, `give it with: burst allow ${caller}`);
  }

  permitBurst(caller: string, isPermitted: boolean): void {
    const number = this.callers.includes(caller) ? this.callers.indexOf(caller) : this.callers.length;
    if (this.call((entries) => entries.permitBurst(number, Number(isPermitted)))) {
      throw new InputError(`the firmware knows ${number} callers already (ENOMEM)`, "use one of their names");
    }
    this.callers[number] = caller;
  }

  /** The errno's name, if it failed. */
  private call(action: (entries: PowerEntries) => number): string | undefined {
    const errno = this.machine.call((entries) => action(entries as PowerEntries));
    return errno < 0 ? errnoName(errno) : undefined;
  }
}
