import { DomainHandle, Errno, PState, PStateDriver } from "../../driver";
import { domainBase, regulatorDomainOf } from "./chip";
import { Regulator } from "./regulator";
import { Sequencer } from "./sequencer";

export class GenericPStateDriver extends PStateDriver {
  /** Indexed by domain. */
  readonly sequencers: Sequencer[] = [];

  constructor(domainCount: i32) {
    super();
    for (let domain = 0; domain < domainCount; domain++) {
      const owner = regulatorDomainOf(domain);
      const regulator = owner < domain ? this.sequencers[owner].regulator : new Regulator(domainBase(domain));
      this.sequencers.push(new Sequencer(domain, regulator));
    }
  }

  getKhz(domainId: i32): i32 {
    return i32(this.sequencers[domainId].clock.readHz() / 1000);
  }

  init(domain: DomainHandle): Errno {
    return this.sequencers[domain.id].init(domain);
  }

  set(domainId: i32, state: PState): Errno {
    return this.sequencers[domainId].begin(state);
  }
}
