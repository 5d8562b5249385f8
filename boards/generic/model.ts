import { type Board, fastestHz } from "../../host/board/board.js";
import type { Platform } from "../../host/sim/platform.js";
import { register } from "../../host/sim/register.js";
import { constant } from "../common/fields.js";
import { CommonModel } from "../common/model.js";
import { CpuPower } from "../common/power.js";
import { DomainBlock } from "./domain.js";
import { idleRegisters } from "./idle-registers.js";

/** A SoC that is generated from the board's description, with one register block per domain and one per CPU. */
export class GenericModel extends CommonModel {
  readonly domains: readonly DomainBlock[];

  constructor(platform: Platform, board: Board) {
    const { bus } = platform;
    const domains = platform.domains.map((domain, index) => {
      const bootHz = fastestHz(board, domain.description.cpus[0] ?? 0);
      return new DomainBlock(platform, domain, new CpuPower(board, index), bootHz);
    });
    super(platform, board, {
      powers: domains.map(({ power }) => power),
      cpuCounter: board.timerFollowsCpu ? domains[board.cpus[0]?.domain ?? 0]?.cpuClock.counter : undefined,
      cpuRegisters: idleRegisters,
    });
    this.domains = domains;

    bus.map({
      name: "ID",
      base: 0x1000_0000,
      registers: {
        DOMAINS: register(0x0, { COUNT: constant(domains.length) }),
        CPUS: register(0x4, { COUNT: constant(board.cpus.length) }),
      },
    });
    for (const [index, { registers }] of domains.entries()) {
      bus.map({ name: `DOMAIN${index}`, base: 0x2000_0000 + 0x100 * index, registers });
    }
  }
}
