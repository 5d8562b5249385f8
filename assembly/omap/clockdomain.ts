import { Errno } from "../kernel/errno";
import { Field, Register } from "../kernel/mmio";
import { PowerDomain, WakeControl } from "./powerdomain";
import { ClockDomainRecord } from "./records";

/** In CM_SLEEPDEP. */
const EN_MPU: u32 = 1 << 1;

enum Mode {
  NoAutoIdle = 0,
  ForceSleep = 1,
  ForceWake = 2,
  Automatic = 3,
}

/** What controls a clock domain's sleep. This is the `control` field of the boot table. @abi */
enum Control {
  /** The hardware controls sleep, and software can force the domain awake. */
  Both = 0,
  /** Only the hardware can put the domain to sleep. Such a domain is awake whenever the CPU is. */
  Hardware = 1,
  Software = 2,
  None = 3,
}

/** A group of clocks in a power domain that stop together. The domain counts its users, and sleeps when it has none. */
export class ClockDomain extends WakeControl {
  users: u32 = 0;
  private readonly CLKTRCTRL: Field;
  private readonly CM_SLEEPDEP: Register;
  private readonly control: Control;
  /** The wake-up dependencies, as a mask for PM_WKDEP. */
  private readonly wakesWith: u32;
  /** The sleep dependencies, as a mask for CM_SLEEPDEP. */
  private readonly waitsFor: u32;
  private mode: Mode = Mode.NoAutoIdle;

  constructor(
    readonly power: PowerDomain,
    /** The base address of the domain's clock manager, which also holds its modules' clock enable bits. */
    readonly cm: u32,
    record: ClockDomainRecord,
  ) {
    super();
    this.CLKTRCTRL = new Register(cm + 0x48).field(record.shift + 1, record.shift); // CM_CLKSTCTRL
    this.CM_SLEEPDEP = new Register(cm + 0x44);
    this.control = record.control;
    this.wakesWith = record.wakesWith;
    this.waitsFor = record.waitsFor;
    if (power.wakeControl === null) power.wakeControl = this;
  }

  /** Sets up the domain and allows it to sleep. */
  start(): void {
    if (this.wakesWith) this.power.PM_WKDEP.write(this.wakesWith);
    if (this.control !== Control.None) this.mode = this.CLKTRCTRL.read();
    this.stopForcing();
  }

  /** Adds a user, and forces the domain awake. The user must turn its clocks on and then call `finishAddUser`. */
  addUser(): Errno {
    const error = this.power.wake();
    if (error) {
      this.power.allowSleep();
      return error;
    }
    if (++this.users === 1) {
      if (this.waitsFor) this.CM_SLEEPDEP.write(this.waitsFor);
      this.power.addUser();
    }
    return Errno.OK;
  }

  /** `addUser` may have forced a different clock domain of the same power domain awake, so release that one too. */
  finishAddUser(): void {
    this.stopForcing();
    this.power.allowSleep();
  }

  removeUser(): void {
    if (--this.users > 0) return;
    // Clear the sleep dependencies. Otherwise the unused domain would wake and sleep with those domains.
    if (this.waitsFor) this.CM_SLEEPDEP.write(0);
    this.stopForcing();
    this.power.removeUser();
  }

  forceAwake(): void {
    this.setMode(this.control === Control.Hardware ? Mode.NoAutoIdle : Mode.ForceWake);
  }

  stopForcing(): void {
    if (this.control !== Control.Software) this.setMode(Mode.Automatic);
    else this.setMode(this.users > 0 ? Mode.ForceWake : Mode.ForceSleep);
  }

  waitForMpu(waits: bool): void {
    this.CM_SLEEPDEP.write(waits ? EN_MPU : 0);
  }

  /** For cpuidle: sets whether the domain's clocks may stop in the next WFI. */
  allowIdle(isAllowed: bool): void {
    this.setMode(isAllowed ? Mode.Automatic : Mode.NoAutoIdle);
  }

  private setMode(mode: Mode): void {
    if (this.control !== Control.None && mode !== this.mode) this.CLKTRCTRL.write(mode);
    this.mode = mode;
  }
}
