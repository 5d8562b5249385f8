import { type DeviceContext, type DeviceModel, defineDevice, type Peripheral } from "../../host/soc/index.js";
import { CPPC_PLATFORM } from "../cppc/platform.js";
import { ClassControl } from "./class-control.js";
import type { SstConfig } from "./configure.js";
import { CoreSwitch } from "./core-switch.js";
import { levelBank } from "./level-bank.js";
import { coreBase, LEVELS, SST_BASE, TDP_MILLIWATTS, UNCORE_BASE } from "./part.js";
import { uncoreLoadOf } from "./power.js";
import { PowerUnit } from "./power-unit.js";
import { levelWord, ProfileControl } from "./profile-control.js";
import { blocksOf, readOnly } from "./tpmi.js";
import { Uncore } from "./uncore.js";

/** The offsets of the CP and PP banks, in 64-bit words. */
const [CP_WORD, PP_WORD] = [0x01, 0x0c];

/** Speed Select. CPPC's requests go to a power unit, and the Speed Select registers configure that unit. */
export class SstDie implements DeviceModel {
  readonly extraPeripherals: readonly Peripheral[];
  readonly profiles: ProfileControl;
  readonly classes: ClassControl;
  readonly switches: readonly CoreSwitch[];
  readonly unit: PowerUnit;

  constructor(context: DeviceContext<SstConfig>) {
    const { board, clock } = context;
    const { cores, domains } = context.modelOf(CPPC_PLATFORM);
    const changed = (): void => this.unit.reevaluate();
    const classes: ClassControl = new ClassControl(context.faults, {
      needsClasses: () => profiles.needsClasses,
      changed,
    });
    const profiles = new ProfileControl(context, {
      isPowered: (core) => this.switches[core]?.isPowered === true,
      hasClasses: () => classes.isEnabled,
      changed: () => {
        for (const core of cores) core.nominal = profiles.baseRatioOf(core.index);
        changed();
      },
    });
    const uncore = new Uncore(context.sharedLoad(uncoreLoadOf(board)), changed);
    const switches = context.cpus.map((cpu) => new CoreSwitch(context, cpu, profiles));
    const budget = board.config.budgetMilliwatts ?? TDP_MILLIWATTS;
    this.profiles = profiles;
    this.classes = classes;
    this.switches = switches;
    this.unit = new PowerUnit(clock, { profiles, classes, uncore, cores, domains, switches }, budget);

    for (const cpu of context.cpus) cpu.onResume(() => this.unit.setBusy(cpu.index, true));

    const header = {
      MINOR: readOnly(4, 0, 1),
      MAJOR: readOnly(7, 5),
      HAS_CP: readOnly(8, 8, 1),
      HAS_PP: readOnly(9, 9, 1),
      CP_OFFSET: readOnly(23, 16, CP_WORD),
      PP_OFFSET: readOnly(31, 24, PP_WORD),
    };
    this.extraPeripherals = [
      ...blocksOf("SST", SST_BASE, { SST_HEADER: [0x00, header] }),
      ...blocksOf("SST", SST_BASE + 8 * CP_WORD, classes.bank),
      ...blocksOf("SST", SST_BASE + 8 * PP_WORD, profiles.bank),
      ...LEVELS.flatMap((level, index) =>
        blocksOf(`LEVEL${index}`, SST_BASE + 8 * (PP_WORD + levelWord(index)), levelBank(level)),
      ),
      ...blocksOf("UNCORE", UNCORE_BASE, uncore.bank),
      ...switches.map(({ registers }, core) => ({ name: `CPU${core}`, base: coreBase(core), registers })),
    ];
    uncore.setBusy(true);
  }
}

export const SST_DIE = defineDevice({
  name: "SST",
  compatible: "downclock,sst-die",
  createModel: (context: DeviceContext<SstConfig>) => new SstDie(context),
});
