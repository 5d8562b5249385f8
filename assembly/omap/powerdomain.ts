import { Errno } from "../kernel/errno";
import { irqLock, irqUnlock } from "../kernel/irq";
import { logError } from "../kernel/log";
import { Field, Register } from "../kernel/mmio";
import { NotifierChain } from "../kernel/notifier";
import { Plist, PlistNode } from "../kernel/plist";
import { PowerDomainRecord } from "./records";

/** In PM_PWSTCTRL and PM_PWSTST. */
const POWERSTATE: u32 = 0b11;

/** The values match the register encoding, so a smaller value is a deeper state. @abi */
export enum PowerState {
  Off = 0,
  Retention = 1,
  On = 3,
}

/** The wake-up latency that marks a state as unsupported. */
const UNSUPPORTED: i32 = -1;
export const NO_LIMIT: i32 = i32.MAX_VALUE;

/** Assumed: a wake-up may take this much longer than was measured. */
const WAKE_MARGIN_US: u32 = 2000;

/** Only a clock domain can wake its power domain. Clock domains are a higher layer, seen only through this class. */
export abstract class WakeControl {
  abstract forceAwake(): void;
  abstract stopForcing(): void;
  /** Sets whether a domain without users stays awake for as long as the MPU does. */
  abstract waitForMpu(waits: bool): void;
}

/** Called when a domain gets its first user or loses its last. */
export const activityNotifiers = new NotifierChain<PowerDomain>();

/** A part of the chip that is powered as a unit. It is set to the deepest state that meets all latency limits. */
export class PowerDomain {
  /** The deepest state that the constraints allow. */
  deepestAllowed: PowerState = PowerState.On;
  /** @internal If true, the domain goes OFF only after `turnOffAtNextWfi`. Set it before `start`. */
  defersOff: bool = false;
  /** @internal The state that the domain enters when it loses its last user. This is `deepestAllowed`, unless OFF is deferred. */
  sleepState: PowerState = PowerState.On;
  /** The number of its clock domains that are in use. */
  users: u32 = 0;
  /** @internal */
  wakeControl: WakeControl | null = null;
  /** @internal */
  readonly PM_WKDEP: Register;
  private readonly PM_PWSTCTRL: Register;
  private readonly PM_PWSTST: Register;
  private readonly POWERSTATEST: Field;
  private readonly INTRANSITION: Field;
  private readonly PM_PREPWSTST: Register;
  private readonly LASTPOWERSTATEENTERED: Field;
  private readonly retentionUs: i32;
  private readonly offUs: i32;
  private readonly latencies: Plist = new Plist();
  private programmed: PowerState = PowerState.On;
  /**
   * The other bits of PM_PWSTCTRL, which nothing else writes. Caching them saves a read on each idle entry and exit.
   */
  private otherControls: u32 = 0;
  private isStarted: bool = false;
  private countedLosses: u32 = 0;

  constructor(
    /** @internal */ readonly index: i32,
    record: PowerDomainRecord,
  ) {
    const PM_PWSTST = new Register(record.prm + 0xe4);
    const PM_PREPWSTST = new Register(record.prm + 0xe8);
    this.PM_WKDEP = new Register(record.prm + 0xc8);
    this.PM_PWSTCTRL = new Register(record.prm + 0xe0);
    this.PM_PWSTST = PM_PWSTST;
    this.POWERSTATEST = PM_PWSTST.field(1, 0);
    this.INTRANSITION = PM_PWSTST.bit(20);
    this.PM_PREPWSTST = PM_PREPWSTST;
    this.LASTPOWERSTATEENTERED = PM_PREPWSTST.field(1, 0);
    this.retentionUs = record.retentionUs;
    this.offUs = record.offUs;
  }

  get isAlwaysOn(): bool {
    return this.retentionUs === UNSUPPORTED && this.offUs === UNSUPPORTED;
  }

  /** @internal The deepest supported state that wakes in at most `limitUs`. */
  deepestWithin(limitUs: i32): PowerState {
    if (this.offUs !== UNSUPPORTED && this.offUs <= limitUs) return PowerState.Off;
    return this.deepestPoweredWithin(limitUs);
  }

  /** @internal Sets or replaces the limit of the device that owns `latencyNode`. Before `start`, the limit is only recorded. */
  constrain(latencyNode: PlistNode, limitUs: i32): Errno {
    irqLock();
    if (limitUs === NO_LIMIT) this.latencies.remove(latencyNode);
    else this.latencies.put(latencyNode, limitUs);
    irqUnlock();
    return this.isStarted ? this.apply() : Errno.OK;
  }

  /** @internal Takes over the hardware, with the constraints that have been set so far. */
  start(): Errno {
    if (this.isAlwaysOn) return Errno.OK;
    this.isStarted = true;
    const controls = this.PM_PWSTCTRL.read();
    this.programmed = controls & POWERSTATE;
    this.otherControls = controls & ~POWERSTATE;
    this.PM_PREPWSTST.write(0);
    return this.apply();
  }

  /** @internal For cpuidle. The domains that cpuidle sets are awake while it runs, so there is no need to wake them. */
  setNextState(state: PowerState): void {
    if (state !== this.programmed) this.PM_PWSTCTRL.write(this.otherControls | state);
    this.programmed = state;
  }

  /** @internal Whether the constraints allow OFF, and the domain has not been programmed to it. */
  get isOffPending(): bool {
    return this.deepestAllowed === PowerState.Off && this.programmed !== PowerState.Off;
  }

  /** @internal False for a domain that is waking. */
  get isAsleep(): bool {
    return this.POWERSTATEST.read() !== PowerState.On && !this.INTRANSITION.read();
  }

  /** @internal For cpuidle, on an unused domain whose OFF is pending. */
  turnOffAtNextWfi(): void {
    if (!this.wake()) {
      this.wakeControl!.waitForMpu(true);
      this.setNextState(PowerState.Off);
    }
    this.allowSleep();
  }

  /** @internal Undoes `turnOffAtNextWfi`, unless the domain is OFF and stays so. */
  stayPoweredAtNextWfi(): void {
    if (this.programmed !== PowerState.Off) return;
    if (this.PM_PWSTST.read() & (this.INTRANSITION.of(1) | POWERSTATE)) this.cancelOff();
  }

  /** @internal Keeps the domain awake until `allowSleep`. The caller must call `allowSleep` even if this fails. */
  wake(): Errno {
    this.wakeControl!.forceAwake();
    if (this.isAlwaysOn) return Errno.OK;
    const state = this.POWERSTATEST.read();
    const expectedUs = max(
      0,
      state === PowerState.Off ? this.offUs : state === PowerState.Retention ? this.retentionUs : 0,
    );
    const error = this.INTRANSITION.waitFor(0, expectedUs, expectedUs + WAKE_MARGIN_US);
    if (error) {
      logError("powerdomain: domain %u did not wake: %e", this.index, error);
      return error;
    }
    this.countContextLoss();
    if (this.defersOff && this.programmed === PowerState.Off) this.cancelOff();
    return Errno.OK;
  }

  /** @internal */
  allowSleep(): void {
    this.wakeControl!.stopForcing();
  }

  /** The number of times that the domain has been off, including now. */
  get contextLosses(): u32 {
    return this.countedLosses + u32(this.hasBeenOff);
  }

  /** @internal Call this once the domain is awake again. Returns whether the domain has been off since the last call. */
  countContextLoss(): bool {
    if (!this.hasBeenOff) return false;
    this.countedLosses++;
    this.PM_PREPWSTST.write(0);
    return true;
  }

  /** @internal */
  addUser(): void {
    if (++this.users === 1) activityNotifiers.call(this);
  }

  /** @internal */
  removeUser(): void {
    if (--this.users === 0) activityNotifiers.call(this);
  }

  private get hasBeenOff(): bool {
    return this.isStarted && this.LASTPOWERSTATEENTERED.read() === PowerState.Off;
  }

  private deepestPoweredWithin(limitUs: i32): PowerState {
    return this.retentionUs !== UNSUPPORTED && this.retentionUs <= limitUs ? PowerState.Retention : PowerState.On;
  }

  private cancelOff(): void {
    this.setNextState(this.sleepState);
    this.wakeControl!.waitForMpu(false);
  }

  private apply(): Errno {
    const strictest = this.latencies.first;
    const limitUs = strictest !== null ? strictest.priority : NO_LIMIT;
    this.deepestAllowed = this.deepestWithin(limitUs);
    this.sleepState = this.defersOff ? this.deepestPoweredWithin(limitUs) : this.deepestAllowed;
    if (this.programmed === this.deepestAllowed || this.programmed === this.sleepState) return Errno.OK;
    // Wake the domain first. A sleeping domain would not apply the new state until something else woke it.
    const error = this.wake();
    if (!error) this.setNextState(this.sleepState);
    this.allowSleep();
    return error;
  }
}
