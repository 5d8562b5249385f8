import { NS_PER_US } from "../kernel/clock";
import { CONFIG_CPU_FREQ_STATS, CONFIG_DEFERRABLE, CONFIG_LINUX, CONFIG_NOTIFIERS } from "../kernel/config";
import { Errno } from "../kernel/errno";
import { irqLock, irqUnlock } from "../kernel/irq";
import { logError } from "../kernel/log";
import { Timer, uptimeNs } from "../kernel/timer";
import { Tunable } from "../kernel/tunable";
import { Work } from "../kernel/workqueue";
import { ANY_POLICY } from "./common_tunables";
import { ContinuousClock, ContinuousRates, continuousRatesOf } from "./continuous";
import { Phase, PStateDriver, Transition } from "./driver";
import { asExtended, ExtendedDomainHandle, ExtendedPStateDriver } from "./extended_driver";
import { Governor } from "./governor";
import { LimitSource } from "./limits";
import { Cadence } from "./policy";
import { PState } from "./pstate";
import { Reason } from "./sample";
import { Stats } from "./stats";
import { Task } from "./task";

/** Indexed by domain. This is not a field of Domain, so that it takes no memory without CONFIG_NOTIFIERS. */
const isStartDeferred: bool[] = [];

/** A notifier calls this in the Before phase, so that the RTOS gets control once more before the clock changes. */
export function deferTransitionStart(domain: i32): void {
  isStartDeferred[domain] = true;
}

/** The CPUs that share a clock. The domain runs its governor when due, and has the driver apply the result. */
export class Domain extends ExtendedDomainHandle {
  /** Null without CONFIG_CPU_FREQ_STATS. */
  readonly stats: Stats | null;
  /** Null unless `driver` is an extended driver. */
  private readonly extendedDriver: ExtendedPStateDriver | null;
  private readonly transition: Transition;
  private readonly timer: PolicyTimer = new PolicyTimer();
  private readonly work: TransitionWork = new TransitionWork();
  /** Whether the hardware is known to be in `governor.current`. False after boot or a failure, until `set` succeeds. */
  private isConfirmed: bool = false;
  private isChanging: bool = false;
  /** The error of the latest transition since the last `request`. */
  private failure: Errno = Errno.OK;
  /** True if the policy has set the time of the next tick, overriding the interval. */
  private hasCustomTick: bool = false;
  /** False from the start of a policy until its first decision. */
  private hasDecided: bool = false;
  /** When `onUtilizationUpdate` last asked for a sample, and whether that sample is still to be taken. */
  private sampleRequestedNs: u64 = 0;
  private isSampleRequested: bool = false;
  private readonly canFastSwitch: bool;
  private holdCount: u32 = 0;
  private idleCpus: i32 = 0;

  constructor(
    id: i32,
    readonly governor: Governor,
    readonly driver: PStateDriver,
    private readonly skipsIdleTicks: bool,
  ) {
    super(id, governor.table);
    const extendedDriver = asExtended(driver);
    this.extendedDriver = extendedDriver;
    this.transition = new Transition(governor.current, governor.current);
    this.stats = CONFIG_CPU_FREQ_STATS ? new Stats(governor.current, governor.table.length) : null;
    this.canFastSwitch = extendedDriver !== null && extendedDriver.canFastSwitch(id);
    this.timer.domain = this;
    this.work.domain = this;
    if (CONFIG_NOTIFIERS) isStartDeferred.push(false);
  }

  get floor(): PState {
    return this.governor.limits.floor;
  }

  get ceiling(): PState {
    return this.governor.limits.ceiling;
  }

  get current(): PState {
    return this.governor.current;
  }

  get isBoosted(): bool {
    return this.governor.isBoosted;
  }

  get isAutonomous(): bool {
    const driver = this.extendedDriver;
    return driver !== null && driver.isAutonomous(this.id);
  }

  get acceptsLimits(): bool {
    const driver = this.extendedDriver;
    return driver === null || driver.acceptsLimits(this.id);
  }

  get isHeld(): bool {
    return this.holdCount > 0;
  }

  /** EINPROGRESS while a transition is pending or running. Otherwise the result of the latest transition. */
  get outcome(): Errno {
    return this.isChanging || (this.needsTransition && !this.failure) ? Errno.EINPROGRESS : this.failure;
  }

  setPolicy(policy: i32): Errno {
    irqLock();
    const error = this.governor.start(policy, uptimeNs());
    if (!error) {
      this.hasDecided = false;
      this.sampleRequestedNs = 0;
      this.restartTimer();
      this.reevaluate();
    }
    irqUnlock();
    return error;
  }

  tune(policy: i32, index: i32, value: u32): Errno {
    irqLock();
    const intervalNs = this.intervalNs;
    const found = this.governor.tunableAt(policy, index);
    const driver = this.extendedDriver;
    let error = found !== null && driver !== null ? driver.validateTunable(this.id, found, value) : Errno.OK;
    if (!error) error = this.governor.tune(policy, index, value);
    if (this.intervalNs !== intervalNs) this.restartTimer();
    if (!error) this.reevaluate();
    irqUnlock();
    return error;
  }

  tunableNamed(name: string): Tunable {
    let index = 0;
    while (this.governor.tunableAt(ANY_POLICY, index)!.spec.name !== name) index++;
    return this.governor.tunableAt(ANY_POLICY, index)!;
  }

  setLimits(source: LimitSource, minKhz: u32, maxKhz: u32): void {
    irqLock();
    this.governor.limits.set(source, minKhz, maxKhz);
    this.reevaluate();
    irqUnlock();
  }

  setBaseKhz(khz: u32): void {
    irqLock();
    this.governor.setBaseKhz(khz);
    this.reevaluate();
    irqUnlock();
  }

  /** A policy with another cadence sees the new value at its next sample. */
  onMetricChange(): void {
    if (this.cadence !== Cadence.OnChange) return;
    irqLock();
    this.reevaluate();
    irqUnlock();
  }

  useContinuousRates(clock: ContinuousClock): ContinuousRates {
    return this.governor.useContinuousRates(clock);
  }

  /**
   * Call this when a CPU has gone offline or come online. As in Linux's CPPC driver, a continuous domain without an
   * online CPU requests its slowest rate, because the CPUs of other domains may share its clock.
   */
  onHotplug(): void {
    const rates = continuousRatesOf(this.table);
    if (rates === null) return;
    const governor = this.governor;
    let isOffline: bool = true;
    for (let cpu = 0; cpu < governor.cpus.length; cpu++) if (!governor.cpus[cpu].isOffline) isOffline = false;
    if (isOffline === rates.isOffline) return;
    irqLock();
    rates.isOffline = isOffline;
    // Linux restarts its governor. One that takes no samples in idle would otherwise repeat its old request.
    if (!isOffline && (this.isDeferrable || this.cadence === Cadence.Utilization)) this.setPolicy(governor.activeIndex);
    else this.reevaluate();
    irqUnlock();
  }

  reportSpeed(indexInDomain: i32, nowNs: u64, speed: u32): void {
    this.governor.cpus[indexInDomain].measureSpeed(nowNs, speed);
  }

  /** Switches to `state`, within the limits, until the policy's next decision. */
  request(state: PState): void {
    irqLock();
    const nowNs = uptimeNs();
    // Run any skipped tick first. Otherwise that tick would undo the request at once.
    this.timer.resume(nowNs);
    this.governor.wanted = state;
    const rates = continuousRatesOf(this.table);
    if (rates !== null) rates.range.requestedKhz = 0;
    this.failure = Errno.OK;
    this.queueTransition();
    this.timer.resume(nowNs);
    irqUnlock();
  }

  /** Freezes the rate until `release`, even if the limits change. Holds nest. Returns EBUSY during a transition. */
  hold(): Errno {
    irqLock();
    const error = this.isChanging ? Errno.EBUSY : Errno.OK;
    if (!error) this.holdCount++;
    irqUnlock();
    return error;
  }

  /** Drops a hold. Dropping the last hold applies the latest target. Returns EINVAL if the rate is not held. */
  release(): Errno {
    irqLock();
    const error = this.holdCount === 0 ? Errno.EINVAL : Errno.OK;
    if (!error) {
      this.holdCount--;
      this.queueTransition();
    }
    irqUnlock();
    return error;
  }

  // The next eight methods run with interrupts masked.

  onIdleEnter(nowNs: u64, expectedNs: u64): void {
    if (++this.idleCpus < this.governor.cpus.length || !this.canSkipTicks) return;
    // If a task will wake the CPU before the tick does, reprogramming the alarm would save nothing.
    if (nowNs + expectedNs > this.timer.dueNs) this.timer.suspend();
  }

  onIdleExit(nowNs: u64): void {
    this.idleCpus--;
    if (!this.timer.isSuspended) return;
    // A skipped tick would run before the waking task is reported, and schedutil's rate limit would then delay that task.
    if (this.cadence === Cadence.Utilization) this.restartTimer();
    else this.timer.resume(nowNs);
  }

  onTick(nowNs: u64): void {
    if (this.isSchedulerDriven) {
      this.onSchedulerDrivenTick(nowNs);
      return;
    }
    const driver = this.extendedDriver;
    const governor = this.governor;
    if (driver !== null && governor.active.policy.traits.usesUtilization && !governor.isUnderLinux) {
      driver.measureSpeeds(this.id, nowNs);
    }
    this.decide(Reason.Tick, nowNs);
    // A CPU of another domain may run this tick. No idle entry in this domain then follows to suspend the timer.
    if (this.idleCpus === this.governor.cpus.length && this.canSkipTicks) this.timer.suspend();
  }

  onTaskEvent(reason: Reason, task: Task): void {
    if (this.decidesOnTaskEvents) this.decide(reason, uptimeNs(), task);
  }

  /** A running task has moved here with no wake-up. A distant tick that the policy chose in idle must not delay it. */
  onTaskArrival(): void {
    if (this.decidesOnTaskEvents && this.hasCustomTick) this.decide(Reason.Tick, uptimeNs());
  }

  /** Returns true if a thread must call `takeRequestedSample`. */
  onUtilizationUpdate(): bool {
    if (!this.isSchedulerDriven) return false;
    if (this.cadence === Cadence.Utilization) {
      this.decide(Reason.Update, uptimeNs());
      return false;
    }
    if (this.isSampleRequested) return false;
    const nowNs = uptimeNs();
    if (nowNs - this.sampleRequestedNs < u64(this.governor.sampleDelayUs) * NS_PER_US) return false;
    this.sampleRequestedNs = nowNs;
    this.isSampleRequested = true;
    return true;
  }

  takeRequestedSample(): void {
    // The policy may have changed since the request.
    if (this.isSampleRequested && this.isDeferrable) this.decide(Reason.Tick, uptimeNs());
    this.isSampleRequested = false;
  }

  decide(reason: Reason, nowNs: u64, task: Task | null = null): void {
    if (!this.governor.decide(reason, nowNs, task)) {
      if (this.canFastSwitch) this.switchFast(nowNs);
      this.queueTransition();
      const rates = continuousRatesOf(this.table);
      if (rates !== null && rates.takeBoundsChange()) this.extendedDriver!.reconfigure(this.id);
    }
    const isFirst = !this.hasDecided;
    this.hasDecided = true;
    if (isFirst && this.isSchedulerDriven) this.timer.stop();
    const delayUs = this.governor.active.nextTickUs;
    if (this.isDeferrable) {
      // The wait counts from this sample, which may have come late, at the end of an idle time.
      if (!this.isSchedulerDriven) this.timer.startOnce(u64(this.governor.sampleDelayUs) * NS_PER_US);
    } else if (delayUs > 0) {
      this.timer.startOnce(u64(delayUs) * NS_PER_US);
      this.hasCustomTick = true;
    } else if (this.hasCustomTick && reason !== Reason.Change) {
      this.restartTimer();
    }
  }

  /** Runs on the workqueue. The target is read here, not when it was queued, so only the latest choice is applied. */
  applyTarget(): void {
    const transition = this.transition;
    if (CONFIG_NOTIFIERS && unchecked(isStartDeferred[this.id])) {
      isStartDeferred[this.id] = false;
      this.startTransition(transition);
      return;
    }
    irqLock();
    // An interrupt may queue this work again just as it starts, so a second run can find a transition in progress.
    const isNeeded = this.needsTransition;
    if (isNeeded) {
      this.isChanging = true;
      const rates = continuousRatesOf(this.table);
      transition.from = rates !== null ? rates.describeCurrent(this.governor.current) : this.governor.current;
      transition.to = this.exactTarget;
    }
    irqUnlock();
    if (!isNeeded) return;

    this.notify(Phase.Before, Errno.OK);
    if (CONFIG_NOTIFIERS && unchecked(isStartDeferred[this.id])) this.work.submit();
    else this.startTransition(transition);
  }

  private startTransition(transition: Transition): void {
    const error = this.driver.set(this.id, transition.to);
    if (error !== Errno.EINPROGRESS) this.complete(error);
  }

  complete(error: Errno): void {
    const transition = this.transition;
    if (error) logError("cpu_freq: domain %u could not change to %k: %e", this.id, transition.to.khz, error);

    irqLock();
    this.isChanging = false;
    this.isConfirmed = !error;
    this.failure = error;
    if (!error) {
      this.setCurrent(transition.to, uptimeNs());
      this.queueTransition();
    } else {
      this.retryLater();
    }
    irqUnlock();
    this.notify(Phase.After, error);
  }

  private get cadence(): Cadence {
    return this.governor.cadence;
  }

  private get isDeferrable(): bool {
    return CONFIG_DEFERRABLE && this.cadence === Cadence.Deferrable;
  }

  /** True if the policy runs from Linux's `updateUtil`, and has no periodic timer. */
  private get isSchedulerDriven(): bool {
    return CONFIG_LINUX && this.governor.isUnderLinux && (this.isDeferrable || this.cadence === Cadence.Utilization);
  }

  private get decidesOnTaskEvents(): bool {
    const cadence = this.cadence;
    return cadence === Cadence.Scheduler || (cadence === Cadence.Utilization && !this.isSchedulerDriven);
  }

  private get intervalNs(): u64 {
    return u64(this.governor.active.interval.value) * NS_PER_US;
  }

  /** The governor's target. On a continuous domain it may be a copy of that p-state at another rate. */
  private get exactTarget(): PState {
    const rates = continuousRatesOf(this.table);
    return rates !== null ? rates.describeTarget(this.governor.target) : this.governor.target;
  }

  /** Whether the target is a rate between p-states that the domain does not run at yet. */
  private get hasNewExactTarget(): bool {
    const rates = continuousRatesOf(this.table);
    return rates !== null && rates.currentKhz !== rates.targetKhz(this.governor.target);
  }

  private get isAtTarget(): bool {
    return this.isConfirmed && this.governor.current === this.governor.target && !this.hasNewExactTarget;
  }

  /** Whether no further decision in idle can lower the rate. */
  private get isAtFloor(): bool {
    const rates = continuousRatesOf(this.table);
    if (rates !== null && (rates.isOffline || rates.range.requestedKhz > 0)) return rates.isAtFloor;
    return this.governor.current === this.governor.limits.floor;
  }

  private get needsTransition(): bool {
    return !this.isAtTarget && !this.isChanging && this.holdCount === 0;
  }

  private get canSkipTicks(): bool {
    if (this.cadence === Cadence.Interval || this.cadence === Cadence.OnChange) {
      return this.skipsIdleTicks && this.isAtTarget && this.isAtFloor;
    }
    // The other cadences have no periodic tick in idle, under either system.
    return !this.isSchedulerDriven && this.isAtTarget && (this.isDeferrable || !this.hasCustomTick);
  }

  /**
   * The timer runs only to retry a transition, for a tick that the policy asked for, and once after the policy starts.
   * On a real board the thread that starts a governor causes its first sample, even if no other task ever runs.
   */
  private onSchedulerDrivenTick(nowNs: u64): void {
    if (!this.hasDecided) this.sampleRequestedNs = nowNs;
    if ((!this.hasDecided && !this.isSampleRequested) || this.hasCustomTick) this.decide(Reason.Tick, nowNs);
    else this.queueTransition();
  }

  /**
   * Skips fast switching if a notifier is registered, because notifiers must run on the workqueue.
   * If the driver fails, the workqueue retries the transition.
   */
  private switchFast(nowNs: u64): void {
    if (!this.needsTransition || !this.notifiers.isEmpty) return;
    const target = this.exactTarget;
    this.isConfirmed = !this.driver.set(this.id, target);
    if (this.isConfirmed) this.setCurrent(target, nowNs);
  }

  private setCurrent(state: PState, nowNs: u64): void {
    const rates = continuousRatesOf(this.table);
    if (CONFIG_CPU_FREQ_STATS && rates !== null) {
      // The statistics count time for a p-state near the rate, but they count every change of rate.
      const isSameState = state.index === this.governor.current.index;
      if (isSameState && state.khz !== rates.currentKhz) this.stats!.transitions++;
    }
    this.governor.setCurrent(state, nowNs);
    if (CONFIG_CPU_FREQ_STATS) this.stats!.recordTransition(rates !== null ? this.governor.current : state, nowNs);
  }

  private queueTransition(): void {
    if (this.needsTransition) this.work.submit();
  }

  /**
   * Re-evaluates the target after a change of policy, tunable or limit.
   * The boot clock stays until the first tick, unless a limit forbids it.
   */
  private reevaluate(): void {
    const driver = this.extendedDriver;
    if (driver !== null) driver.reconfigure(this.id);
    const nowNs = uptimeNs();
    if (this.cadence === Cadence.OnChange) this.decide(Reason.Change, nowNs);
    else if (this.governor.target !== this.governor.current || this.hasNewExactTarget) this.queueTransition();
    this.timer.resume(nowNs);
  }

  private restartTimer(): void {
    this.hasCustomTick = false;
    if (this.cadence === Cadence.OnChange) this.timer.stop();
    else if (!this.isSchedulerDriven) this.timer.startPeriodic(this.intervalNs);
    else if (this.hasDecided && this.isAtTarget) this.timer.stop();
    else this.timer.startOnce(this.intervalNs);
  }

  /** The next tick retries the transition, so make sure that a tick is scheduled. */
  private retryLater(): void {
    if (this.cadence === Cadence.OnChange || this.isSchedulerDriven) this.timer.startOnce(this.intervalNs);
    else this.timer.resume(uptimeNs());
  }

  private notify(phase: Phase, error: Errno): void {
    this.transition.phase = phase;
    this.transition.error = error;
    this.notifiers.call(this.transition);
  }
}

export class PolicyTimer extends Timer {
  domain: Domain | null = null;

  expire(nowNs: u64): void {
    this.domain!.onTick(nowNs);
  }
}

class TransitionWork extends Work {
  domain: Domain | null = null;

  run(): void {
    this.domain!.applyTarget();
  }
}
