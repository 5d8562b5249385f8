import { ContinuousRates } from "../../cpu_freq/continuous";
import { ExtendedDomainHandle } from "../../cpu_freq/extended_driver";
import { Errno, logError, PState } from "../../driver";
import { CppcClock } from "./clock";
import { CppcCpu } from "./cpu";
import { WriteCompletion } from "./mailbox";
import { CppcEntry, Space } from "./register";
import { Settings } from "./tunables";
import { encodeWindow } from "./window";

/** The CPUs of one policy. A request through any of these CPUs applies to all of them. */
export class CppcDomain extends WriteCompletion {
  /** The first of the members. */
  leader!: CppcCpu;
  private readonly members: CppcCpu[] = [];
  // The next four fields are set by `init`.
  settings!: Settings;
  private handle!: ExtendedDomainHandle;
  private clock!: CppcClock;
  private rates!: ContinuousRates;

  get usesMailbox(): bool {
    return this.leader.at(CppcEntry.Desired).space === Space.Mailbox;
  }

  get isAutonomous(): bool {
    return this.settings.autoSelect.value !== 0 || this.leader.at(CppcEntry.AutoSelect).space === Space.Constant;
  }

  addMember(cpu: CppcCpu): void {
    if (this.members.length === 0) this.leader = cpu;
    this.members.push(cpu);
  }

  init(handle: ExtendedDomainHandle): Errno {
    this.handle = handle;
    this.settings = new Settings(handle);
    const table = handle.table;
    const leader = this.leader;
    if (leader.record.isSwAll && this.members.length > 1) {
      logError("cppc: domain %u is SW_ALL, and only SW_ANY and HW_ALL are driven: %e", handle.id, Errno.EOPNOTSUPP);
      return Errno.EOPNOTSUPP;
    }
    if (table.fastest.khz > leader.highestKhz) {
      logError("cppc: domain %u cannot reach %k", handle.id, table.fastest.khz);
      return Errno.EINVAL;
    }
    this.clock = new CppcClock(this.members);
    this.rates = handle.useContinuousRates(this.clock);
    return Errno.OK;
  }

  request(state: PState): Errno {
    this.leader.write(CppcEntry.Desired, this.leader.perfReaching(state.khz));
    if (!this.usesMailbox) return Errno.OK;
    this.leader.mailbox!.notify(this);
    return Errno.EINPROGRESS;
  }

  run(): void {
    this.handle.complete(this.error);
  }

  /** An autonomous platform ignores the desired perf, so it gets the limits and the policy's bounds instead. */
  reconfigure(): void {
    const leader = this.leader;
    const isAutonomous = this.isAutonomous;
    this.clock.isAutonomous = isAutonomous;
    const minPerf = isAutonomous ? leader.perfReaching(this.rates.autonomousMinKhz) : leader.lowest;
    const maxPerf = isAutonomous ? leader.perfReaching(this.rates.autonomousMaxKhz) : leader.highest;
    for (let index = 0; index < this.members.length; index++) {
      const cpu = this.members[index];
      // The minimum must not exceed the maximum, even between two writes.
      if (i64(minPerf) > cpu.at(CppcEntry.Maximum).wanted) cpu.update(CppcEntry.Maximum, maxPerf);
      cpu.update(CppcEntry.Minimum, minPerf);
      cpu.update(CppcEntry.Maximum, maxPerf);
      cpu.update(CppcEntry.EnergyPreference, this.settings.energyPreference.value);
      cpu.update(CppcEntry.Window, encodeWindow(this.settings.window.value));
      cpu.update(CppcEntry.AutoSelect, this.settings.autoSelect.value);
    }
  }

  measureSpeeds(nowNs: u64): void {
    for (let index = 0; index < this.members.length; index++) {
      const speed = this.members[index].hasFastCounters ? this.members[index].takeSpeed(nowNs) : 0;
      if (speed > 0) this.handle.reportSpeed(index, nowNs, speed);
    }
  }
}
