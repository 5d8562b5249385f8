import { PStateDriver } from "../../cpu_freq/driver";
import { PState, Table } from "../../cpu_freq/pstate";
import { Errno } from "../../kernel/errno";
import { CpuClock } from "./cpu_clock";
import { Sequencer } from "./sequencer";

export class GenericPStateDriver extends PStateDriver {
  private readonly sequencers: Sequencer[] = [];

  constructor(domainCount: i32) {
    super();
    for (let domain = 0; domain < domainCount; domain++) this.sequencers.push(new Sequencer(domain));
  }

  clockOf(domain: i32): CpuClock {
    return this.sequencers[domain].clock;
  }

  bootKhz(domain: i32): u32 {
    return u32(this.clockOf(domain).readHz() / 1000);
  }

  attach(domain: i32, table: Table): Errno {
    return this.sequencers[domain].attach(table);
  }

  set(domain: i32, state: PState): Errno {
    return this.sequencers[domain].begin(state);
  }
}
