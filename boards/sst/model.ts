import { type IdleState, OFFLINE, type SocContext } from "../../host/soc/index.js";
import { CppcModel } from "../cppc/model.js";
import type { ClassControl } from "./class-control.js";
import type { SstConfig } from "./configure.js";
import { SST_DIE, type SstDie } from "./die.js";
import type { ProfileControl } from "./profile-control.js";

export class SstModel extends CppcModel {
  readonly profiles: ProfileControl;
  readonly classes: ClassControl;
  private readonly die: SstDie;

  constructor(context: SocContext<SstConfig>) {
    super(context);
    this.die = context.modelOf(SST_DIE);
    this.profiles = this.die.profiles;
    this.classes = this.die.classes;
  }

  override waitForInterrupt(cpu: number): IdleState {
    const state = super.waitForInterrupt(cpu);
    this.die.unit.setBusy(cpu, false);
    return this.die.switches[cpu]?.isLeaving ? OFFLINE : state;
  }
}
