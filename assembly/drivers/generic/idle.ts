import { IdleDriver, Register } from "../../driver";
import { cpuBase } from "./chip";

/** Each CPU has a register that selects the state for its next WFI: 0 is plain WFI, and n is the nth deeper state. */
export class GenericIdleDriver extends IdleDriver {
  private readonly IDLE_SELECT: Register[] = [];
  private readonly DOMAIN_SELECT: Register[] = [];
  private readonly selected: i32[] = [];
  private readonly requested: u32[] = [];
  private readonly deeperStates: i32[] = [];

  constructor(cpus: i32) {
    super();
    for (let cpu = 0; cpu < cpus; cpu++) {
      this.deeperStates.push(new Register(cpuBase(cpu) + 0x0).read()); // IDLE_STATES
      this.IDLE_SELECT.push(new Register(cpuBase(cpu) + 0x4));
      this.selected.push(this.IDLE_SELECT[cpu].read());
      this.DOMAIN_SELECT.push(new Register(cpuBase(cpu) + 0xc));
      this.requested.push(0); // As after reset.
    }
  }

  isAllowed(cpu: i32, state: i32): bool {
    return state <= this.deeperStates[cpu];
  }

  enter(cpu: i32, state: i32): void {
    if (state !== this.selected[cpu]) this.IDLE_SELECT[cpu].write(state);
    this.selected[cpu] = state;
  }

  enterWithDomains(cpu: i32, state: i32, request: u32): void {
    this.enter(cpu, state);
    if (request !== this.requested[cpu]) this.DOMAIN_SELECT[cpu].write(request);
    this.requested[cpu] = request;
  }
}
