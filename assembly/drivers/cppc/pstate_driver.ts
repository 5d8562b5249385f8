import { ExtendedDomainHandle, ExtendedPStateDriver } from "../../cpu_freq/extended_driver";
import { DomainHandle, Errno, logError, PState, Tunable } from "../../driver";
import { CppcCpu } from "./cpu";
import { CppcDomain } from "./domain";
import { CppcEntry, Space } from "./register";

/** Long enough for the feedback counters to give the rate within 1%. */
const MEASUREMENT_US: u32 = 100;

export class CppcPStateDriver extends ExtendedPStateDriver {
  private readonly domains: CppcDomain[] = [];
  /** Boost is one switch for the whole board, so it is available if any CPU can exceed its nominal perf. */
  private canBoost: bool = false;

  constructor(private readonly cpus: CppcCpu[]) {
    super();
  }

  addCpu(cpu: i32, domainId: i32): void {
    while (this.domains.length <= domainId) this.domains.push(new CppcDomain());
    const added = this.cpus[cpu];
    this.domains[domainId].addMember(added);
    if (added.highest > added.nominal) this.canBoost = true;
  }

  /** `probeCppc` has requested nominal perf. */
  initialKhz(domainId: i32): u32 {
    const cpu = this.domains[domainId].leader;
    return cpu.scale.khzOf(cpu.nominal);
  }

  getKhz(domainId: i32): i32 {
    return this.domains[domainId].leader.measureKhz(MEASUREMENT_US);
  }

  isAutonomous(domainId: i32): bool {
    return this.domains[domainId].isAutonomous;
  }

  acceptsLimits(domainId: i32): bool {
    const leader = this.domains[domainId].leader;
    return (
      !this.isAutonomous(domainId) ||
      (leader.at(CppcEntry.Minimum).isRegister && leader.at(CppcEntry.Maximum).isRegister)
    );
  }

  efficientKhz(domainId: i32): u32 {
    const cpu = this.domains[domainId].leader;
    return cpu.scale.khzOf(cpu.lowestNonlinear);
  }

  canFastSwitch(domainId: i32): bool {
    return !this.domains[domainId].usesMailbox;
  }

  init(domain: DomainHandle): Errno {
    let error = this.domains[domain.id].init(domain as ExtendedDomainHandle);
    // The board's settings are already applied, so check that the hardware supports them.
    const settings = this.domains[domain.id].settings;
    const tunables = [settings.boost, settings.autoSelect, settings.window, settings.energyPreference];
    for (let index = 0; index < tunables.length && !error; index++) {
      error = this.validateTunable(domain.id, tunables[index], tunables[index].value);
    }
    return error;
  }

  set(domainId: i32, state: PState): Errno {
    return this.domains[domainId].request(state);
  }

  validateTunable(domainId: i32, tunable: Tunable, value: u32): Errno {
    if (value === tunable.spec.initial) return Errno.OK;
    const settings = this.domains[domainId].settings;
    if (tunable === settings.boost && !this.canBoost) {
      logError("cppc: there is no boost, as highest perf is nominal on every CPU: %e", Errno.EINVAL);
      return Errno.EINVAL;
    }
    if (tunable === settings.autoSelect)
      return this.requireRegister(domainId, CppcEntry.AutoSelect, "cppc: domain %u has no auto_select: %e");
    if (tunable === settings.window)
      return this.requireRegister(domainId, CppcEntry.Window, "cppc: domain %u has no auto_act_window: %e");
    if (tunable !== settings.energyPreference) return Errno.OK;
    return this.requireRegister(domainId, CppcEntry.EnergyPreference, "cppc: domain %u has no energy preference: %e");
  }

  reconfigure(domainId: i32): void {
    this.domains[domainId].reconfigure();
  }

  measureSpeeds(domainId: i32, nowNs: u64): void {
    this.domains[domainId].measureSpeeds(nowNs);
  }

  private requireRegister(domainId: i32, entry: CppcEntry, errorFormat: string): Errno {
    if (this.domains[domainId].leader.at(entry).space !== Space.Absent) return Errno.OK;
    logError(errorFormat, domainId, Errno.EOPNOTSUPP);
    return Errno.EOPNOTSUPP;
  }
}
