import { Errno } from "../../kernel/errno";
import { Register } from "../../kernel/mmio";
import { cpuBase } from "./chip";

/** Chooses the state that one CPU's WFI leads to. */
export class IdleSelector {
  /** How many states there are besides plain WFI. */
  readonly deeperStates: u32;
  private readonly IDLE_SELECT: Register;
  private selected: u32;

  constructor(cpu: i32) {
    const select = new Register(cpuBase(cpu) + 0x4);
    this.deeperStates = new Register(cpuBase(cpu) + 0x0).read(); // IDLE_STATES
    this.IDLE_SELECT = select;
    this.selected = select.read();
  }

  /** 0 is plain WFI, and n the CPU's nth idle state. It holds until the next call. EINVAL if there is no such state. */
  select(state: u32): Errno {
    if (state > this.deeperStates) return Errno.EINVAL;
    if (state !== this.selected) this.IDLE_SELECT.write(state);
    this.selected = state;
    return Errno.OK;
  }
}
