import { PStateDriver } from "../../cpu_freq/driver";
import { PState, Table } from "../../cpu_freq/pstate";
import { Errno } from "../../kernel/errno";
import { logError } from "../../kernel/log";
import { BoardRecord } from "../../kernel/records";
import { Tunable } from "../../kernel/tunable";
import { CppcCpu } from "./cpu";
import { CppcDomain } from "./domain";
import { Entry, Space } from "./register";
import { autoSelect, autoWindow, cppcTunables, energyPreference } from "./tunables";

export class CppcPStateDriver extends PStateDriver {
  private readonly domains: CppcDomain[] = [];

  constructor(board: BoardRecord, cpus: CppcCpu[]) {
    super();
    for (let domain = 0; domain < board.domains.length; domain++) this.domains.push(new CppcDomain(domain));
    for (let cpu = 0; cpu < cpus.length; cpu++) this.domains[board.cpus.at(cpu).domain].add(cpu, cpus[cpu]);
  }

  bootKhz(domain: i32): u32 {
    const cpu = this.domains[domain].leader;
    return cpu.scale.khzOf(cpu.nominal);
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
    for (let index = 0; index < cppcTunables.length && !error; index++) {
      error = this.vet(domain, cppcTunables[index], cppcTunables[index].value);
    }
    return error;
  }

  set(domain: i32, state: PState): Errno {
    return this.domains[domain].request(state);
  }

  vet(domain: i32, tunable: Tunable, value: u32): Errno {
    if (value === tunable.spec.initial) return Errno.OK;
    if (tunable === autoSelect) return this.demand(domain, Entry.AutoSelect, "cppc: domain %u has no auto_select: %e");
    if (tunable === autoWindow) return this.demand(domain, Entry.Window, "cppc: domain %u has no auto_act_window: %e");
    if (tunable !== energyPreference) return Errno.OK;
    return this.demand(domain, Entry.EnergyPreference, "cppc: domain %u has no energy preference: %e");
  }

  reconfigure(domain: i32): void {
    this.domains[domain].reconfigure();
  }

  measureSpeeds(domain: i32, nowNs: u64): void {
    this.domains[domain].measureSpeeds(nowNs);
  }

  private demand(domain: i32, entry: Entry, complaint: string): Errno {
    if (this.domains[domain].leader.at(entry).space !== Space.Absent) return Errno.OK;
    logError(complaint, domain, Errno.EOPNOTSUPP);
    return Errno.EOPNOTSUPP;
  }
}
