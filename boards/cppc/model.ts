import type { Board, Device, DeviceModel, IdleState, SocContext, SocModel } from "../../host/soc/index.js";
import { IDLE_CONTROLLER, type IdleController } from "../generic/idle-control.js";
import { INTERRUPT_CONTROLLER } from "../generic/interrupt-controller.js";
import { systemTimer } from "../generic/system-timer.js";
import { THERMAL } from "../generic/thermal.js";
import type { Core } from "./core.js";
import { type CppcDescription, hzOf } from "./description.js";
import type { DomainController } from "./domain.js";
import type { Mailbox } from "./mailbox.js";
import { CPPC_PLATFORM } from "./platform.js";

/** The devices of every CPPC machine. The SoC adds the cores' power switches. */
export const CPPC_DEVICES: readonly Device<DeviceModel, CppcDescription>[] = [
  systemTimer(),
  INTERRUPT_CONTROLLER,
  THERMAL,
  IDLE_CONTROLLER,
  CPPC_PLATFORM,
];

export class CppcModel implements SocModel {
  readonly mailboxes: readonly Mailbox[];
  readonly domains: readonly DomainController[];
  private readonly board: Board;
  private readonly cores: readonly Core[];
  private readonly idle: IdleController;

  constructor({ board, modelOf }: SocContext<CppcDescription>) {
    const platform = modelOf(CPPC_PLATFORM);
    this.mailboxes = platform.mailboxes;
    this.domains = platform.domains;
    this.board = board;
    this.cores = platform.cores;
    this.idle = modelOf(IDLE_CONTROLLER);
  }

  waitForInterrupt(cpu: number): IdleState {
    (this.cores[cpu] as Core).counters.sleep();
    return this.idle.controlOf(cpu).waitForInterrupt();
  }

  requestedHz(domain: number): number {
    const { description, desired } = this.cores[this.board.domains[domain]?.cpus[0] ?? 0] as Core;
    return hzOf(description.capabilities, desired.value);
  }
}
