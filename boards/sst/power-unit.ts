import type { Alarm, Clock } from "../../host/soc/index.js";
import type { Core } from "../cppc/core.js";
import type { DomainController } from "../cppc/domain.js";
import { allocateBudget, type Claim } from "./budget.js";
import type { ClassControl } from "./class-control.js";
import type { CoreSwitch } from "./core-switch.js";
import { hasCore, PM, PN, turboRatio } from "./part.js";
import { IDLE_MILLIWATTS } from "./power.js";
import type { ProfileControl } from "./profile-control.js";
import type { Uncore } from "./uncore.js";

// Both are assumed. The power unit ignores a core that wakes or sleeps for less than DETECTION_DELAY_NS.
const UPDATE_INTERVAL_NS = 1e6;
const DETECTION_DELAY_NS = 20_000;

/** Under TF, this class and those before it have priority. */
const LAST_PRIORITY_CLASS = 1;
const BELOW_DESIRED = 0b01;

/** Everything that affects the cores' ratios. The arrays are indexed by core. */
export interface Die {
  readonly profiles: ProfileControl;
  readonly classes: ClassControl;
  readonly uncore: Uncore;
  readonly cores: readonly Core[];
  readonly domains: readonly DomainController[];
  readonly switches: readonly CoreSwitch[];
}

/** The part's power controller. It sets every core's clock from the requests, level, classes and power budget. */
export class PowerUnit {
  private readonly claims: Claim[];
  private readonly alarm: Alarm;
  private busyMask: number;
  private lastBusyMask = 0;
  private isUpdatePending = false;
  private nextNs = 0;

  constructor(
    private readonly clock: Clock,
    private readonly die: Die,
    private readonly budgetMilliwatts: number,
  ) {
    this.claims = die.cores.map(() => ({ clos: 0, isBusy: true, floor: 0, ceiling: 0, ratio: 0 }));
    this.busyMask = 2 ** die.cores.length - 1;
    this.alarm = clock.alarm(() => this.update());
    for (const domain of die.domains) domain.arbiter = () => this.reevaluate();
    this.reevaluate();
  }

  /** A request or a setting has changed. */
  reevaluate(): void {
    this.isUpdatePending = true;
    this.scheduleUpdate(0);
  }

  setBusy(core: number, isBusy: boolean): void {
    const wasAnyBusy = this.busyMask !== 0;
    this.busyMask = isBusy ? this.busyMask | (1 << core) : this.busyMask & ~(1 << core);
    if (wasAnyBusy !== (this.busyMask !== 0)) this.die.uncore.setBusy(!wasAnyBusy);
    if (this.busyMask !== this.lastBusyMask) this.scheduleUpdate(DETECTION_DELAY_NS);
    else if (!this.isUpdatePending) this.alarm.cancel();
  }

  private scheduleUpdate(delayNs: number): void {
    if (!this.alarm.isSet) this.alarm.setAt(Math.max(this.clock.nowNs + delayNs, this.nextNs));
  }

  private update(): void {
    const { claims, die } = this;
    this.isUpdatePending = false;
    this.lastBusyMask = this.busyMask;
    this.nextNs = this.clock.nowNs + UPDATE_INTERVAL_NS;

    let milliwatts = this.budgetMilliwatts - die.uncore.milliwatts;
    let [busy, busyWithPriority] = [0, 0];
    claims.forEach((claim, core) => {
      claim.clos = die.classes.classOf(core);
      claim.isBusy = hasCore(this.busyMask, core);
      if (claim.isBusy) busy++;
      else if (!die.switches[core]?.isLeaving) milliwatts -= IDLE_MILLIWATTS;
      if (claim.isBusy && claim.clos <= LAST_PRIORITY_CLASS) busyWithPriority++;
    });
    const normalTurbo = turboRatio(die.profiles.level.turbo, busy);
    const { turboFrequency } = die.profiles;
    const priorityTurbo = turboFrequency ? turboRatio(turboFrequency.turbo, busyWithPriority) : normalTurbo;
    claims.forEach((claim, core) => {
      const hasPriority = claim.clos <= LAST_PRIORITY_CLASS;
      // BF's high base ratio is above the all-core turbo limit. The base ratio is guaranteed, so it takes precedence.
      const turbo = Math.max(hasPriority ? priorityTurbo : normalTurbo, die.profiles.baseRatioOf(core));
      this.setLimits(claim, core, turboFrequency && !hasPriority ? Math.min(turbo, turboFrequency.clip) : turbo);
    });
    allocateBudget(claims, milliwatts, die.classes.weights);
    claims.forEach((claim, core) => void this.deliver(claim, core));
  }

  private setLimits(claim: Claim, core: number, turbo: number): void {
    const { classes, profiles, domains } = this.die;
    const { wanted } = domains[core] as DomainController;
    const minimum = Math.min(classes.minimumOf(claim.clos), profiles.baseRatioOf(core));
    claim.ceiling = Math.max(PM, Math.min(wanted, turbo, classes.maximumOf(claim.clos)));
    claim.floor = Math.min(Math.max(minimum, PN), claim.ceiling);
  }

  private deliver({ clos, isBusy, floor, ratio }: Claim, core: number): void {
    const { classes, profiles, domains, cores } = this.die;
    const domain = domains[core] as DomainController;
    domain.runAt(ratio);
    if (!isBusy) return;
    if (ratio < Math.min(floor, classes.minimumOf(clos))) classes.noteExcursion(clos);
    if (ratio < Math.min(domain.wanted, profiles.baseRatioOf(core))) cores[core]?.limit(BELOW_DESIRED);
  }
}
