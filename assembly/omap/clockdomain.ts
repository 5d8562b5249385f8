import { Errno } from "../kernel/errno";
import { Field, Register } from "../kernel/mmio";
import { ClockDomainRecord } from "../kernel/records";
import { PowerDomain, Waker } from "./powerdomain";

enum Mode {
  Stay = 0,
  ForceSleep = 1,
  ForceWake = 2,
  Automatic = 3,
}

/** Who decides when a clock domain sleeps: the board table's `control`. */
enum Control {
  /** The hardware, and software can force it awake. */
  Both = 0,
  /** The hardware, or nobody. Such a domain is awake whenever the CPU is. */
  Hardware = 1,
  Software = 2,
  None = 3,
}

/** The clocks of a power domain that stop as one. It counts its users, and sleeps when it has none. */
export class ClockDomain extends Waker {
  users: u32 = 0;
  private readonly CLKTRCTRL: Field;
  private readonly CM_SLEEPDEP: Register;
  private readonly control: Control;
  private readonly wakesWith: u32;
  private readonly waitsFor: u32;
  private mode: Mode = Mode.Stay;

  constructor(
    readonly power: PowerDomain,
    /** The base of its clock manager, which also has its modules' clock bits. */
    readonly cm: u32,
    record: ClockDomainRecord,
  ) {
    super();
    this.CLKTRCTRL = new Register(cm + 0x48).field(record.shift + 1, record.shift); // CM_CLKSTCTRL
    this.CM_SLEEPDEP = new Register(cm + 0x44);
    this.control = record.control;
    this.wakesWith = record.wakesWith;
    this.waitsFor = record.waitsFor;
    if (power.waker === null) power.waker = this;
  }

  /** From here on it may sleep. */
  start(): void {
    if (this.wakesWith) this.power.PM_WKDEP.write(this.wakesWith);
    if (this.control !== Control.None) this.mode = this.CLKTRCTRL.read();
    this.stopForcing();
  }

  /** Counts a user, and forces the domain awake until `finishUse`, by when the user's clocks must be on. */
  use(): Errno {
    const error = this.power.wake();
    if (error) {
      this.power.letSleep();
      return error;
    }
    if (++this.users === 1) {
      if (this.waitsFor) this.CM_SLEEPDEP.write(this.waitsFor);
      this.power.addUser();
    }
    return Errno.OK;
  }

  /** The clock domain that `use` forced awake may be another of the same power domain. */
  finishUse(): void {
    this.stopForcing();
    this.power.letSleep();
  }

  drop(): void {
    if (--this.users > 0) return;
    // Or it would wake and sleep with those domains, for nobody.
    if (this.waitsFor) this.CM_SLEEPDEP.write(0);
    this.stopForcing();
    this.power.dropUser();
  }

  forceAwake(): void {
    this.setMode(this.control === Control.Hardware ? Mode.Stay : Mode.ForceWake);
  }

  stopForcing(): void {
    if (this.control !== Control.Software) this.setMode(Mode.Automatic);
    else this.setMode(this.users > 0 ? Mode.ForceWake : Mode.ForceSleep);
  }

  /** For cpuidle: whether its clocks may stop in the next WFI. */
  allowIdle(isAllowed: bool): void {
    this.setMode(isAllowed ? Mode.Automatic : Mode.Stay);
  }

  private setMode(mode: Mode): void {
    if (this.control !== Control.None && mode !== this.mode) this.CLKTRCTRL.write(mode);
    this.mode = mode;
  }
}
