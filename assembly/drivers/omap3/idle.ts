import { createTunable, IdleDriver, Notifier, RecordList, Register } from "../../driver";
import { ClockDomain } from "../../omap/clockdomain";
import { activityNotifiers, PowerDomain, PowerState } from "../../omap/powerdomain";
import { clockDomains, powerDomains } from "../../omap/prcm";
import { CStateRecord, OmapConfig } from "../../omap/records";
import { I582Workaround } from "./erratum_i582";
import { restoreIrqMasks } from "./intc";

const ST_GPT1 = new Register(0x4830_6cb0).bit(0); // PM_WKST_WKUP

export const enableOffMode = createTunable({
  name: "enable_off_mode",
  summary: "let cpuidle turn off the CPU's power domain",
  choices: ["off", "on"],
});

/** The camera cannot wake the MPU, so while it is in use the MPU's clocks must keep running. */
class CameraNotifier extends Notifier<PowerDomain> {
  isInUse: bool = false;

  constructor(private readonly camera: PowerDomain) {
    super();
  }

  notify(changed: PowerDomain): void {
    if (changed === this.camera) this.isInUse = changed.users > 0;
  }
}

/** Each of C1 to C7 sets a state for the MPU and CORE power domains. The hardware goes as deep as it can. */
export class Omap3IdleDriver extends IdleDriver {
  private readonly states: RecordList<CStateRecord>;
  private readonly mpu: PowerDomain;
  private readonly neon: PowerDomain;
  private readonly core: PowerDomain;
  private readonly per: PowerDomain;
  private readonly mpuClocks: ClockDomain;
  private readonly camera: CameraNotifier;

  constructor(
    omap: OmapConfig,
    private readonly i582: I582Workaround | null,
  ) {
    super();
    this.states = omap.cStates;
    this.mpu = powerDomains[omap.mpu];
    this.neon = powerDomains[omap.neon];
    this.core = powerDomains[omap.core];
    this.per = powerDomains[omap.per];
    this.mpuClocks = clockDomains[omap.mpuClocks];
    this.camera = new CameraNotifier(powerDomains[omap.cam]);
    activityNotifiers.register(this.camera);
  }

  isAllowed(_cpu: i32, index: i32): bool {
    const state = this.states.at(index);
    if (this.camera.isInUse || (state.mpu === PowerState.Off && !enableOffMode.value)) return false;
    return state.mpu >= this.mpu.deepestAllowed && state.core >= this.core.deepestAllowed;
  }

  enter(_cpu: i32, index: i32): void {
    const state = this.states.at(index);
    this.mpuClocks.allowIdle(state.stopsClocks !== 0);
    if (!state.stopsClocks) return;
    this.mpu.setNextState(state.mpu);
    this.neon.setNextState(max(state.mpu, this.neon.deepestAllowed));
    this.core.setNextState(state.core);
    // If PER has no users it is already asleep, and would not apply the new state.
    if (this.per.users > 0) this.per.setNextState(max(state.per, this.per.sleepState));
    else if (this.i582 !== null) this.i582!.prepareIdle(state);
  }

  leave(_cpu: i32, index: i32): void {
    const state = this.states.at(index);
    if (!state.stopsClocks) return;
    if (state.core === PowerState.Off && this.core.countContextLoss()) restoreIrqMasks();
    if (state.mpu === PowerState.Off) {
      this.mpu.countContextLoss();
      this.neon.countContextLoss();
    }
    // Until it is cleared, the timer's wake-up event holds CORE on.
    if (state.core !== PowerState.On) ST_GPT1.acknowledge();

    this.mpu.setNextState(this.mpu.deepestAllowed);
    this.neon.setNextState(this.neon.deepestAllowed);
    this.core.setNextState(this.core.deepestAllowed);
    if (this.per.users > 0) this.per.setNextState(this.per.sleepState);
  }
}
