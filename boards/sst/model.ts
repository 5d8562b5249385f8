import type { Board } from "../../host/board/board.js";
import { type IdleState, OFFLINE } from "../../host/sim/cpu.js";
import type { Platform } from "../../host/sim/platform.js";
import { CppcModel } from "../cppc/model.js";
import { ClassControl } from "./class-control.js";
import { CoreSwitch } from "./core-switch.js";
import { levelBank } from "./level-bank.js";
import { coreBase, LEVELS, SST_BASE, TDP_MILLIWATTS, UNCORE_BASE } from "./part.js";
import { SstCpuPower } from "./power.js";
import { PowerUnit } from "./power-unit.js";
import { levelWord, ProfileControl } from "./profile-control.js";
import { mapBank, shown } from "./tpmi.js";
import { Uncore } from "./uncore.js";

/** The offsets of the CP and PP banks, in 64-bit words. */
const [CP_WORD, PP_WORD] = [0x01, 0x0c];

/** A CPPC platform whose requests go to a power unit. The Speed Select registers configure that unit. */
export class SstModel extends CppcModel {
  readonly profiles: ProfileControl;
  readonly classes: ClassControl;
  private readonly switches: readonly CoreSwitch[];
  private readonly unit: PowerUnit;

  constructor(platform: Platform, board: Board) {
    super(platform, board, SstCpuPower, true);
    const { clock, bus } = platform;
    const { cores, domains } = this;
    const changed = (): void => this.unit.reevaluate();
    const classes: ClassControl = new ClassControl(platform.faults, {
      needsClasses: () => profiles.needsClasses,
      changed,
    });
    const profiles = new ProfileControl(platform, {
      isPowered: (core) => this.switches[core]?.isPowered === true,
      hasClasses: () => classes.isEnabled,
      changed: () => {
        for (const core of cores) core.nominal = profiles.baseRatioOf(core.index);
        changed();
      },
    });
    const uncore = new Uncore(platform.domain(0), changed);
    const switches = platform.cpus.map((cpu) => new CoreSwitch(platform, cpu, profiles));
    const budget = board.sst?.budgetMilliwatts ?? TDP_MILLIWATTS;
    this.profiles = profiles;
    this.classes = classes;
    this.switches = switches;
    this.unit = new PowerUnit(clock, { profiles, classes, uncore, cores, domains, switches }, budget);

    for (const cpu of platform.cpus) {
      const platforms = cpu.wakeObserver;
      cpu.wakeObserver = {
        onWake: () => platforms?.onWake(),
        woke: () => {
          platforms?.woke();
          this.unit.setBusy(cpu.index, true);
        },
      };
    }

    const header = {
      MINOR: shown(4, 0, 1),
      MAJOR: shown(7, 5),
      HAS_CP: shown(8, 8, 1),
      HAS_PP: shown(9, 9, 1),
      CP_OFFSET: shown(23, 16, CP_WORD),
      PP_OFFSET: shown(31, 24, PP_WORD),
    };
    mapBank(bus, "SST", SST_BASE, { SST_HEADER: [0x00, header] });
    mapBank(bus, "SST", SST_BASE + 8 * CP_WORD, classes.bank);
    mapBank(bus, "SST", SST_BASE + 8 * PP_WORD, profiles.bank);
    for (const [index, level] of LEVELS.entries()) {
      mapBank(bus, `LEVEL${index}`, SST_BASE + 8 * (PP_WORD + levelWord(index)), levelBank(level));
    }
    mapBank(bus, "UNCORE", UNCORE_BASE, uncore.bank);
    uncore.follow(true);
    for (const [core, { registers }] of switches.entries())
      bus.map({ name: `CPU${core}`, base: coreBase(core), registers });
  }

  override waitForInterrupt(cpu: number): IdleState {
    const state = super.waitForInterrupt(cpu);
    this.unit.setBusy(cpu, false);
    return this.switches[cpu]?.isLeaving ? OFFLINE : state;
  }
}
