import type { Setting } from "../board/board.js";
import { clusterName, joinKey } from "../board/clusters.js";
import { HOTPLUG_PART } from "../firmware/abi.js";
import { CPUOFF, type PolicyInfo, type TunableInfo } from "../firmware/catalog.js";
import { getPart } from "../firmware/part.js";
import { fromStoredValue } from "../firmware/stored-value.js";
import { applyTogether, type ResolvedSetting, toSettingValue } from "../firmware/tunables.js";
import type { Result } from "../result/result.js";
import { resolveOnBoard } from "./cluster-settings.js";
import type { FirmwareAccess } from "./firmware-access.js";

/** The policy of the first frequency domain. */
export function activePolicy(firmware: FirmwareAccess): PolicyInfo {
  return firmware.catalog.policies[firmware.inspect((entries) => entries.inspectPolicy(0))] as PolicyInfo;
}

/** A running board's tunables. Unless a domain is named, a write goes to all, and a read comes from the first. */
export class TunableControl {
  constructor(private readonly firmware: FirmwareAccess) {}

  read(tunable: TunableInfo, domain = 0): number {
    const { policy, index } = tunable;
    const value = this.firmware.inspect((entries) =>
      this.isCpuoff(tunable)
        ? getPart(entries, HOTPLUG_PART).inspectCpuoff(index)
        : entries.inspectTunable(domain, policy, index),
    );
    return fromStoredValue(tunable, value);
  }

  /**
   * The tunables of the active policy, and those that apply under every policy. Each has the first cluster's value, and
   * is listed again for each cluster that has another.
   */
  readAll(): Result["tunables"] {
    const { common, cpuoff } = this.firmware.catalog;
    const tunables = [...activePolicy(this.firmware).tunables, ...common, ...cpuoff];
    const ofFirst = tunables.map((tunable) => this.read(tunable));
    return Object.fromEntries(
      this.firmware.board.domains.flatMap((cluster, domain) =>
        tunables.flatMap((tunable, index) => {
          const value = domain === 0 ? (ofFirst[index] as number) : this.read(tunable, domain);
          if (domain > 0 && value === ofFirst[index]) return [];
          const name = this.isCpuoff(tunable) ? `${CPUOFF}.${tunable.name}` : tunable.name;
          return [[domain === 0 ? name : joinKey(clusterName(cluster), name), toSettingValue(tunable, value)]];
        }),
      ),
    );
  }

  /** Applies all of the settings, or none. */
  apply(settings: readonly Setting[]): void {
    const { firmware } = this;
    let lastErrno = 0;
    const isApplied = applyTogether(
      this.forEachDomain(settings.map((setting) => resolveOnBoard(firmware, activePolicy(firmware), setting))),
      (tunable, domain) => this.read(tunable, domain),
      (setting) => {
        const errno = this.write(setting);
        lastErrno = errno || lastErrno;
        return errno;
      },
    );
    if (!isApplied) throw firmware.errorFor(lastErrno);
  }

  /** Returns one setting for each tunable and domain, so that each can be undone. The last value given wins. */
  private forEachDomain(settings: readonly ResolvedSetting[]): ResolvedSetting[] {
    const domains = [...this.firmware.board.domains.keys()];
    const all = settings.flatMap((setting) =>
      setting.domain !== undefined || this.isCpuoff(setting.tunable)
        ? setting
        : domains.map((domain) => ({ ...setting, domain })),
    );
    return all.filter(
      (setting) =>
        setting === all.findLast(({ tunable, domain }) => tunable === setting.tunable && domain === setting.domain),
    );
  }

  /** Returns an errno. */
  private write({ tunable, value, domain = 0 }: ResolvedSetting): number {
    const { firmware } = this;
    if (this.isCpuoff(tunable))
      return firmware.call((entries) => getPart(entries, HOTPLUG_PART).tuneCpuoff(tunable.index, value));
    return firmware.setTunable(domain, tunable, value);
  }

  private isCpuoff(tunable: TunableInfo): boolean {
    return this.firmware.catalog.cpuoff.includes(tunable);
  }
}
