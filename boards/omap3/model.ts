import type { Device, DeviceModel, IdleState, Peripheral, Rail, SocContext, SocModel } from "../../host/soc/index.js";
import { bandgap } from "./bandgap.js";
import type { Chip } from "./chips.js";
import type { Dpll } from "./clocks/dpll.js";
import type { OmapDescription } from "./devicetree.js";
import { type Prcm, prcmOf } from "./domains/prcm.js";
import { ErratumI582, I582_MODULES } from "./errata.js";
import { idcode } from "./idcode.js";
import { INTC } from "./intc.js";
import { COUNTER_32K } from "./modules/counter-32k.js";
import { GP_TIMER } from "./modules/gp-timer.js";
import { i2cController } from "./modules/i2c.js";
import { blockOf } from "./modules/table.js";
import { dvfs } from "./operating-point.js";
import { SleepSequencer } from "./sleep-sequencer.js";
import type { Timing } from "./timing.js";
import type { BodyBias } from "./voltage/body-bias.js";
import type { VoltageProcessor } from "./voltage/voltage-processor.js";

export function omap3Devices(chip: Chip): Device[] {
  return [
    INTC,
    prcmOf(chip),
    dvfs(chip),
    bandgap(chip),
    idcode(chip),
    { ...COUNTER_32K, ...blockOf("COUNTER_32K") },
    { ...GP_TIMER, ...blockOf("GPTIMER1"), interrupt: 37 },
    { ...GP_TIMER, ...blockOf("GPTIMER2"), interrupt: 38 },
    { ...i2cController(8), ...blockOf("I2C1"), interrupt: 56 },
    { ...i2cController(8), ...blockOf("I2C2"), interrupt: 57 },
    { ...i2cController(64), ...blockOf("I2C3"), interrupt: 61 },
  ];
}

/** Connects the devices to the PRCM, and runs the sleep sequence. */
export class Omap3Model implements SocModel {
  // Tests read these blocks, and change `timing` to simulate a faulty part.
  readonly timing: Timing;
  readonly dpll: Dpll;
  readonly bodyBias: BodyBias;
  readonly vp1: VoltageProcessor;
  readonly vp2: VoltageProcessor;
  private readonly prcm: Prcm;
  private readonly i582: ErratumI582;
  private readonly sequencer: SleepSequencer;

  constructor(context: SocContext, chip: Chip) {
    const { modelOf } = context;
    const intc = modelOf(INTC);
    const point = modelOf(dvfs(chip));
    this.prcm = modelOf(prcmOf(chip));
    this.prcm.domain("core").onContextLoss = () => intc.reset();
    this.i582 = new ErratumI582(this.prcm.domain("per"), (context.board.config as OmapDescription).revision);
    for (const name of I582_MODULES) {
      const module = this.prcm.modules.get(name);
      if (module) module.onUnmodelledUse = (gate) => this.i582.checkUse(name, gate);
    }
    this.sequencer = new SleepSequencer(context, this.prcm, modelOf(GP_TIMER), point, this.i582);
    this.timing = this.prcm.timing;
    this.dpll = point.dpll1;
    this.bodyBias = point.bodyBias;
    this.vp1 = point.vp1;
    this.vp2 = point.vp2;
  }

  /** A device that is at a module's address works only while that module is clocked, and loses its context with it. */
  attachDevice({ base }: Pick<Device, "base">, model: DeviceModel): Peripheral["guard"] {
    const module = [...this.prcm.modules.values()].find(({ spec }) => spec.block && spec.block.base === base);
    module?.attach(model);
    if (!module || !I582_MODULES.includes(module.spec.name)) return module?.guard;
    return (accessed) => {
      module.guard(accessed);
      this.i582.checkUse(module.spec.name, accessed);
    };
  }

  waitForInterrupt(): IdleState {
    return this.sequencer.waitForInterrupt();
  }

  railOf(): Rail {
    return this.vp1.rail;
  }
}
