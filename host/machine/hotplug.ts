import { InputError } from "../common/diagnostic.js";
import { HOTPLUG_PART, type HotplugEntries, OfflineReason } from "../firmware/abi.js";
import { errnoName } from "../firmware/firmware.js";
import { getPart } from "../firmware/part.js";
import type { HotplugExtension } from "../soc/extension.js";
import type { FirmwareAccess } from "./firmware-access.js";

/** The only caller that may request a burst after boot. */
export const CONSOLE_CALLER = "console";

const OPERATING_POINT = "the operating point";

const DEFAULT_WORDING: HotplugExtension = {
  offlineReason: "the SoC's driver",
  explainOffline: (cpu) => [`the SoC's driver keeps CPU ${cpu} offline`, "choose another CPU"],
};

/** What each errno of a call means, by the errno's name. */
type Explanations = Readonly<Record<string, () => readonly [cause: string, remedy: string]>>;

/** Typed wrappers for the firmware's hotplug calls. The firmware numbers burst callers, and this class names them. */
export class HotplugControl {
  private readonly callers = [CONSOLE_CALLER];

  constructor(
    private readonly firmware: FirmwareAccess,
    /** Whether a boot parameter has removed the CPU for good. */
    private readonly isRemoved: (cpu: number) => boolean,
    private readonly wording = DEFAULT_WORDING,
  ) {}

  setOnline(cpu: number, isOnline: boolean): void {
    if (isOnline && this.isRemoved(cpu)) {
      const cause = `CPU ${cpu} cannot come online, as nosmp, maxcpus=0 or nr_cpus has removed it (EINVAL)`;
      throw new InputError(cause, "boot with maxcpus=1 or more instead");
    }
    this.call((entries) => entries.cpuSetOnline(cpu, Number(isOnline)), {
      EINVAL: () => [`CPU ${cpu} does not exist or has no hotplug`, "choose a CPU that cpu list shows"],
      EPERM: () => ["CPU 0 cannot go offline", "choose another CPU"],
      EBUSY: () => this.explainOffline(cpu),
    });
  }

  private explainOffline(cpu: number): readonly [cause: string, remedy: string] {
    const reasons = this.offlineReasonsOf(cpu);
    if (reasons.includes("heat")) return [`thermal management keeps CPU ${cpu} offline`, "let the board cool first"];
    if (reasons.includes(OPERATING_POINT))
      return [`the operating point keeps CPU ${cpu} offline`, "use opp clear first"];
    return this.wording.explainOffline(cpu);
  }

  /** The reasons that keep the CPU offline. Empty if it is online. */
  offlineReasonsOf(cpu: number): string[] {
    const names: Record<OfflineReason, string> = {
      [OfflineReason.Idle]: "cpuoff",
      [OfflineReason.Thermal]: "heat",
      [OfflineReason.User]: "the user",
      [OfflineReason.Platform]: this.wording.offlineReason,
      [OfflineReason.OperatingPoint]: OPERATING_POINT,
    };
    const reasonMask = getPart(this.firmware.entries, HOTPLUG_PART).inspectHolders(cpu);
    return Object.entries(names).flatMap(([bit, name]) => (reasonMask & Number(bit) ? [name] : []));
  }

  burst(caller: string, lengthMs: number): void {
    const id = this.callers.indexOf(caller);
    this.call((entries) => entries.requestBurst(id, lengthMs), {
      EPERM: () => [`${caller} is not allowed to request a burst`, `allow it with: burst allow ${caller}`],
    });
  }

  permitBurst(caller: string, isPermitted: boolean): void {
    const id = this.callers.includes(caller) ? this.callers.indexOf(caller) : this.callers.length;
    this.call((entries) => entries.permitBurst(id, Number(isPermitted)), {
      ENOMEM: () => [`the firmware's table of ${id} callers is full`, "use one of their names"],
    });
    this.callers[id] = caller;
  }

  /** Makes the call and throws on any errno. An errno without an explanation gets the firmware's own message. */
  private call(action: (entries: HotplugEntries) => number, explanations: Explanations): void {
    const errno = this.firmware.call((entries) => action(getPart(entries, HOTPLUG_PART)));
    if (errno >= 0) return;
    const name = errnoName(errno);
    const explain = explanations[name];
    if (!explain) throw this.firmware.errorFor(errno);
    const [cause, remedy] = explain();
    throw new InputError(`${cause} (${name})`, remedy);
  }
}
