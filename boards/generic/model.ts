import { type Board, constant, type Device, register, type SocContext, type SocModel } from "../../host/soc/index.js";
import { corePowerDevices, cpuBase } from "./core-power.js";
import { DOMAIN, type DomainBlock } from "./domain.js";
import { IDLE_CONTROLLER } from "./idle-control.js";
import { IDLE_SELECTOR, type IdleSelector } from "./idle-registers.js";
import { INTERRUPT_CONTROLLER } from "./interrupt-controller.js";
import { systemTimer } from "./system-timer.js";
import { THERMAL } from "./thermal.js";

const ID: Device = {
  name: "ID",
  compatible: "downclock,generic-id",
  base: 0x1000_0000,
  createModel: ({ board }) => ({
    registers: {
      DOMAINS: register(0x0, { COUNT: constant(board.domains.length) }),
      CPUS: register(0x4, { COUNT: constant(board.cpus.length) }),
    },
  }),
};

const TIMER = systemTimer(({ board, modelOf }) =>
  board.timerFollowsCpu ? modelOf(DOMAIN, board.cpus[0]?.domain).cpuClock.counter : undefined,
);

/** The SoC is generated from the board's description, with one register block per domain and one per CPU. */
export function genericDevices(board: Board): Device[] {
  return [
    ID,
    ...board.domains.map((_, index) => ({ ...DOMAIN, name: `DOMAIN${index}`, base: 0x2000_0000 + 0x100 * index })),
    TIMER,
    INTERRUPT_CONTROLLER,
    THERMAL,
    IDLE_CONTROLLER,
    ...board.cpus.map((_, cpu) => ({ ...IDLE_SELECTOR, name: `CPU${cpu}`, base: cpuBase(cpu) })),
    ...corePowerDevices(board),
  ];
}

export interface GenericModel extends SocModel {
  readonly domains: readonly DomainBlock[];
}

export function createGenericModel({ modelsOf }: SocContext): GenericModel {
  const selectors = modelsOf(IDLE_SELECTOR);
  return { domains: modelsOf(DOMAIN), waitForInterrupt: (cpu) => (selectors[cpu] as IdleSelector).waitForInterrupt() };
}
