import { PState, Table } from "../../cpu_freq/pstate";
import { cpus, domains } from "../../cpu_freq/subsystem";
import { Errno } from "../../kernel/errno";
import { logError } from "../../kernel/log";
import { CppcCpu } from "./cpu";
import { WriteCompletion } from "./mailbox";
import { CppcEntry, Space } from "./register";
import { Settings } from "./tunables";
import { encodeWindow } from "./window";

/** The CPUs of one policy. A request through any of these CPUs applies to all of them. */
export class CppcDomain extends WriteCompletion {
  readonly members: CppcCpu[] = [];
  /** Set by `attach`. */
  settings!: Settings;
  private readonly numbers: i32[] = [];
  /** The perf value of each p-state. It is stored because converting back from kHz can lose a step. */
  private readonly perfs: u32[] = [];

  constructor(private readonly id: i32) {
    super();
  }

  get leader(): CppcCpu {
    return this.members[0];
  }

  get usesMailbox(): bool {
    return this.leader.at(CppcEntry.Desired).space === Space.Mailbox;
  }

  get isAutonomous(): bool {
    return this.settings.autoSelect.value !== 0 || this.leader.at(CppcEntry.AutoSelect).space === Space.Constant;
  }

  add(number: i32, cpu: CppcCpu): void {
    this.numbers.push(number);
    this.members.push(cpu);
  }

  attach(table: Table): Errno {
    this.settings = new Settings(domains[this.id].governor);
    const leader = this.leader;
    if (leader.record.isSwAll && this.members.length > 1) {
      logError("cppc: domain %u is SW_ALL, and only SW_ANY and HW_ALL are driven: %e", this.id, Errno.EOPNOTSUPP);
      return Errno.EOPNOTSUPP;
    }
    for (let index = 0; index < table.length; index++) {
      const khz = table.at(index).khz;
      const perf = max(leader.scale.perfReaching(khz), leader.lowest);
      if (perf > leader.highest) {
        logError("cppc: domain %u cannot reach %k", this.id, khz);
        return Errno.EINVAL;
      }
      this.perfs.push(perf);
    }
    return Errno.OK;
  }

  request(state: PState): Errno {
    this.leader.write(CppcEntry.Desired, this.perfs[state.index]);
    if (!this.usesMailbox) return Errno.OK;
    this.leader.mailbox!.notify(this);
    return Errno.EINPROGRESS;
  }

  run(): void {
    domains[this.id].finishTransition(this.error);
  }

  /** An autonomous platform ignores the desired perf, so the limits are passed to it as minimum and maximum perf. */
  reconfigure(): void {
    const leader = this.leader;
    const limits = domains[this.id].governor.limits;
    const isAutonomous = this.isAutonomous;
    const least = isAutonomous ? this.perfs[limits.floor.index] : leader.lowest;
    const most = isAutonomous ? this.perfs[limits.ceiling.index] : leader.highest;
    for (let index = 0; index < this.members.length; index++) {
      const cpu = this.members[index];
      // The minimum must not exceed the maximum, even between two writes.
      if (i64(least) > cpu.at(CppcEntry.Maximum).wanted) cpu.update(CppcEntry.Maximum, most);
      cpu.update(CppcEntry.Minimum, least);
      cpu.update(CppcEntry.Maximum, most);
      cpu.update(CppcEntry.EnergyPreference, this.settings.energyPreference.value);
      cpu.update(CppcEntry.Window, encodeWindow(this.settings.window.value));
      cpu.update(CppcEntry.AutoSelect, this.settings.autoSelect.value);
    }
  }

  measureSpeeds(nowNs: u64): void {
    for (let index = 0; index < this.members.length; index++) {
      const speed = this.members[index].hasQuickCounters ? this.members[index].takeSpeed(nowNs) : 0;
      if (speed > 0) cpus[this.numbers[index]].metrics.measureSpeed(nowNs, speed);
    }
  }
}
