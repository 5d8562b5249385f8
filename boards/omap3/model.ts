import type { IdleStateDescription } from "../../host/board/board.js";
import type { IdleState } from "../../host/sim/cpu.js";
import type {
  BusTotals,
  Platform,
  PowerDomainTotals,
  SocModel,
  WatchablePowerDomain,
} from "../../host/sim/platform.js";
import type { Rail } from "../../host/sim/rail.js";
import { Violation } from "../../host/sim/violation.js";
import { Bandgap } from "./bandgap.js";
import { type CState, cStates } from "./c-states.js";
import type { Chip } from "./chips.js";
import type { Dpll } from "./clocks/dpll.js";
import { Prcm } from "./domains/prcm.js";
import { InterruptController } from "./intc.js";
import { Devices } from "./modules/devices.js";
import type { Device } from "./modules/module.js";
import { OperatingPoint } from "./operating-point.js";
import { PowerMeter } from "./power.js";
import { RULES } from "./rules.js";
import { SleepSequencer } from "./sleep-sequencer.js";
import { Timing } from "./timing.js";
import type { BodyBias } from "./voltage/body-bias.js";
import type { VoltageProcessor } from "./voltage/voltage-processor.js";

/** Creates the SoC's blocks and connects them. */
export class Omap3Model implements SocModel {
  readonly timing = new Timing();
  readonly dpll: Dpll;
  readonly vp1: VoltageProcessor;
  readonly vp2: VoltageProcessor;
  readonly bodyBias: BodyBias;
  private readonly states: readonly CState[];
  private readonly intc: InterruptController;
  private readonly devices: Devices;
  private readonly prcm: Prcm;
  private readonly sequencer: SleepSequencer;

  constructor(
    private readonly platform: Platform,
    chip: Chip,
    idleStates: readonly IdleStateDescription[],
  ) {
    const dsp: Device = {
      gainClock: (gate) => point.gateDsp(true, gate.cause()),
      loseClock: (gate) => point.gateDsp(false, gate.cause()),
    };
    this.states = cStates(idleStates);
    this.intc = new InterruptController(platform.cpu(0));
    this.devices = new Devices(platform, this.intc);
    this.prcm = new Prcm(platform, this.timing, { ...this.devices.byModule, IVA: dsp });
    this.prcm.domain("core").onContextLoss = () => this.intc.reset();
    platform.bus.map(this.intc.peripheral);

    const [c1, c2] = this.states;
    const meter = new PowerMeter(chip, platform.domain(0), this.prcm, { c1Watts: c1?.watts, c2Watts: c2?.watts });
    const point = new OperatingPoint(platform, chip, this.timing, meter);
    this.sequencer = new SleepSequencer(platform, this.states, this.prcm, this.devices.timer1, point, meter);
    new Bandgap(platform, chip);
    this.dpll = point.dpll1;
    this.vp1 = point.vp1;
    this.vp2 = point.vp2;
    this.bodyBias = point.bodyBias;
  }

  idleStatesOf(): readonly IdleState[] {
    return this.states;
  }

  waitForInterrupt(): IdleState {
    return this.sequencer.waitForInterrupt();
  }

  canInterrupt(): boolean {
    return this.devices.willInterrupt;
  }

  enterInterrupt(): void {
    this.intc.beginService();
  }

  leaveInterrupt(): void {
    if (!this.intc.isInService) return;
    const message = "the handler returned without writing INTCPS_CONTROL";
    throw new Violation(RULES.endOfInterrupt, message, this.platform.bus.latestCause());
  }

  powerDomains(): PowerDomainTotals[] {
    return this.prcm.totals();
  }

  watchablePowerDomains(): WatchablePowerDomain[] {
    return this.prcm.domains.map(({ state }) => state);
  }

  railOf(): Rail {
    return this.vp1.rail;
  }

  buses(): BusTotals[] {
    return this.devices.i2c.map((controller) => controller.totals());
  }
}
