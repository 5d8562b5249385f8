import { Errno } from "../kernel/errno";
import { logError } from "../kernel/log";
import { Field, Register } from "../kernel/mmio";
import { PlistNode } from "../kernel/plist";
import { ClockDomain } from "./clockdomain";
import { ModuleRecord } from "./records";

/** Which of SYSCONFIG's fields a module has: the boot table's `sysconfigFields`. @abi */
enum SysconfigField {
  Midlemode = 1,
  Sidlemode = 2,
  Enawakeup = 4,
  Autoidle = 8,
}

/** @abi */
enum IdleMode {
  Force = 0,
  No = 1,
  Smart = 2,
}

const NO_BIT: i32 = -1;
const READY: u32 = 0;
const READY_US: u32 = 1; // Assumed.
const READY_TIMEOUT_US: u32 = 2000;
const UNWRITTEN: u32 = u32.MAX_VALUE;

/** The power management of one hardware module: its two clocks, and its response to an idle request. */
export class Hwmod {
  private readonly CM_FCLKEN: Register;
  private readonly CM_ICLKEN: Register;
  private readonly IDLEST: Field | null;
  private readonly SYSCONFIG: Register;
  private readonly latencyNode: PlistNode = new PlistNode();
  private sysconfig: u32 = UNWRITTEN;
  private lossesAtWrite: u32 = 0;

  constructor(
    readonly index: i32,
    readonly clocks: ClockDomain,
    private readonly record: ModuleRecord,
  ) {
    this.CM_FCLKEN = new Register(clocks.cm + 0x00);
    this.CM_ICLKEN = new Register(clocks.cm + 0x10);
    this.IDLEST = record.idlestBit === NO_BIT ? null : new Register(clocks.cm + 0x20).bit(record.idlestBit);
    this.SYSCONFIG = new Register(record.base + record.sysconfigOffset);
  }

  /** Requires the module's power domain to wake within `limitUs`. */
  setWakeUpLimit(limitUs: i32): Errno {
    return this.clocks.power.constrain(this.latencyNode, limitUs);
  }

  get contextLosses(): u32 {
    return this.clocks.power.contextLosses;
  }

  // To enable a module, call the next three methods in order. To idle it, call the two after them.

  wakeDomain(): Errno {
    return this.clocks.addUser();
  }

  /** Without its AUTOIDLE bit, this clock keeps the domain awake. */
  startInterfaceClock(): void {
    this.CM_ICLKEN.setBits(this.record.iclkenMask, true);
    this.clocks.finishAddUser();
  }

  startFunctionalClock(): Errno {
    this.CM_FCLKEN.setBits(this.record.fclkenMask, true);
    const idlest = this.IDLEST;
    const error = idlest !== null ? idlest.waitFor(READY, READY_US, READY_TIMEOUT_US) : Errno.OK;
    if (error) {
      logError("hwmod: module %u is not ready: %e", this.index, error);
      this.CM_FCLKEN.setBits(this.record.fclkenMask, false);
    } else {
      this.configure(this.record.idleMode);
    }
    return error;
  }

  stopFunctionalClock(): void {
    // A module left in no-idle would keep its domain awake, and the mode cannot be changed once this clock is off.
    if (this.record.idleMode === IdleMode.No) this.configure(IdleMode.Force);
    this.CM_FCLKEN.setBits(this.record.fclkenMask, false);
  }

  stopInterfaceClock(): void {
    this.CM_ICLKEN.setBits(this.record.iclkenMask, false);
    this.clocks.removeUser();
  }

  /** Writes SYSCONFIG if the value has changed, or if the register was lost when the domain powered off. */
  private configure(mode: IdleMode): void {
    const fields = this.record.sysconfigFields;
    if (!fields) return;
    let value: u32 = 0;
    if (fields & SysconfigField.Midlemode) value |= mode << 12;
    if (fields & SysconfigField.Sidlemode) value |= mode << 3;
    if (fields & SysconfigField.Enawakeup) value |= 1 << 2;
    if (fields & SysconfigField.Autoidle) value |= 1;

    const losses = this.contextLosses;
    if (value !== this.sysconfig || losses !== this.lossesAtWrite) this.SYSCONFIG.write(value);
    this.sysconfig = value;
    this.lossesAtWrite = losses;
  }
}
