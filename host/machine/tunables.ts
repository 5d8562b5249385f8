import type { Setting } from "../board/board.js";
import { HOTPLUG_PART } from "../firmware/abi.js";
import { CPUOFF, type PolicyInfo, type TunableInfo } from "../firmware/catalog.js";
import { getPart } from "../firmware/part.js";
import { fromStoredValue } from "../firmware/stored-value.js";
import { applyTogether, resolveSetting, toSettingValue } from "../firmware/tunables.js";
import type { Result } from "../result/result.js";
import type { FirmwareAccess } from "./firmware-access.js";

/** The policy of the first frequency domain. */
export function activePolicy(firmware: FirmwareAccess): PolicyInfo {
  return firmware.catalog.policies[firmware.inspect((entries) => entries.inspectPolicy(0))] as PolicyInfo;
}

/** A running board's tunables. A write goes to every frequency domain, and a read comes from the first. */
export class TunableControl {
  constructor(private readonly firmware: FirmwareAccess) {}

  read(tunable: TunableInfo): number {
    const { policy, index } = tunable;
    const value = this.firmware.inspect((entries) =>
      this.isCpuoff(tunable)
        ? getPart(entries, HOTPLUG_PART).inspectCpuoff(index)
        : entries.inspectTunable(0, policy, index),
    );
    return fromStoredValue(tunable, value);
  }

  /** The tunables of the active policy, and those that apply under every policy. */
  readAll(): Result["tunables"] {
    const { common, cpuoff } = this.firmware.catalog;
    return Object.fromEntries(
      [...activePolicy(this.firmware).tunables, ...common, ...cpuoff].map((tunable) => [
        this.isCpuoff(tunable) ? `${CPUOFF}.${tunable.name}` : tunable.name,
        toSettingValue(tunable, this.read(tunable)),
      ]),
    );
  }

  /** Applies all of the settings, or none. */
  apply(settings: readonly Setting[]): void {
    const { firmware } = this;
    let lastErrno = 0;
    const isApplied = applyTogether(
      settings.map((setting) => resolveSetting(firmware.catalog, activePolicy(firmware), setting)),
      (tunable) => this.read(tunable),
      ({ tunable, value }) => {
        const errno = this.write(tunable, value);
        lastErrno = errno || lastErrno;
        return errno;
      },
    );
    if (!isApplied) throw firmware.errorFor(lastErrno);
  }

  /** Stops at the first domain that rejects the value, and returns its errno. */
  private write(tunable: TunableInfo, value: number): number {
    const { firmware } = this;
    if (this.isCpuoff(tunable))
      return firmware.call((entries) => getPart(entries, HOTPLUG_PART).tuneCpuoff(tunable.index, value));
    for (const domain of firmware.board.domains.keys()) {
      const errno = firmware.setTunable(domain, tunable, value);
      if (errno) return errno;
    }
    return 0;
  }

  private isCpuoff(tunable: TunableInfo): boolean {
    return this.firmware.catalog.cpuoff.includes(tunable);
  }
}
