import { ANY_POLICY } from "../../cpu_freq/common_tunables";
import { PStateDriver } from "../../cpu_freq/driver";
import { PState, Table } from "../../cpu_freq/pstate";
import { domains } from "../../cpu_freq/subsystem";
import { Errno } from "../../kernel/errno";
import { logError } from "../../kernel/log";
import { BoardRecord } from "../../kernel/records";
import { Tunable } from "../../kernel/tunable";
import { CppcCpu } from "./cpu";
import { CppcDomain } from "./domain";
import { CppcEntry, Space } from "./register";

/** Long enough for the feedback counters to give the rate within 1%. */
const MEASUREMENT_US: u32 = 100;

export class CppcPStateDriver extends PStateDriver {
  private readonly domains: CppcDomain[] = [];
  /** Boost is one switch for the whole board, so it is available if any CPU can exceed its nominal perf. */
  private canBoost: bool = false;

  constructor(board: BoardRecord, cpus: CppcCpu[]) {
    super();
    for (let domain = 0; domain < board.domains.length; domain++) this.domains.push(new CppcDomain(domain));
    for (let cpu = 0; cpu < cpus.length; cpu++) this.domains[board.cpus.at(cpu).domain].add(cpu, cpus[cpu]);
    for (let cpu = 0; cpu < cpus.length; cpu++) if (cpus[cpu].highest > cpus[cpu].nominal) this.canBoost = true;
  }

  bootKhz(domain: i32): u32 {
    const cpu = this.domains[domain].leader;
    return cpu.scale.khzOf(cpu.nominal);
  }

  readKhz(domain: i32): i32 {
    return this.domains[domain].leader.measureKhz(MEASUREMENT_US);
  }

  isAutonomous(domain: i32): bool {
    return this.domains[domain].isAutonomous;
  }

  takesLimits(domain: i32): bool {
    const leader = this.domains[domain].leader;
    return (
      !this.isAutonomous(domain) || (leader.at(CppcEntry.Minimum).isRegister && leader.at(CppcEntry.Maximum).isRegister)
    );
  }

  efficientKhz(domain: i32): u32 {
    const cpu = this.domains[domain].leader;
    return cpu.scale.khzOf(cpu.lowestNonlinear);
  }

  switchesFast(domain: i32): bool {
    return !this.domains[domain].usesMailbox;
  }

  attach(domain: i32, table: Table): Errno {
    let error = this.domains[domain].attach(table);
    for (let index = 0; !error; index++) {
      const common = domains[domain].governor.tunableAt(ANY_POLICY, index);
      if (common === null) break;
      error = this.validateTunable(domain, common, common.value);
    }
    return error;
  }

  set(domain: i32, state: PState): Errno {
    return this.domains[domain].request(state);
  }

  validateTunable(domain: i32, tunable: Tunable, value: u32): Errno {
    if (value === tunable.spec.initial) return Errno.OK;
    const settings = this.domains[domain].settings;
    if (tunable === settings.boost && !this.canBoost) {
      logError("cppc: there is no boost, as highest perf is nominal on every CPU: %e", Errno.EINVAL);
      return Errno.EINVAL;
    }
    if (tunable === settings.autoSelect)
      return this.demand(domain, CppcEntry.AutoSelect, "cppc: domain %u has no auto_select: %e");
    if (tunable === settings.window)
      return this.demand(domain, CppcEntry.Window, "cppc: domain %u has no auto_act_window: %e");
    if (tunable !== settings.energyPreference) return Errno.OK;
    return this.demand(domain, CppcEntry.EnergyPreference, "cppc: domain %u has no energy preference: %e");
  }

  reconfigure(domain: i32): void {
    this.domains[domain].reconfigure();
  }

  measureSpeeds(domain: i32, nowNs: u64): void {
    this.domains[domain].measureSpeeds(nowNs);
  }

  private demand(domain: i32, entry: CppcEntry, errorFormat: string): Errno {
    if (this.domains[domain].leader.at(entry).space !== Space.Absent) return Errno.OK;
    logError(errorFormat, domain, Errno.EOPNOTSUPP);
    return Errno.EOPNOTSUPP;
  }
}
