import { delayUs } from "../kernel/env";
import { Errno } from "../kernel/errno";
import { logError } from "../kernel/log";
import { Field, Register } from "../kernel/mmio";
import { PlistNode } from "../kernel/plist";
import { ClockDomain } from "./clockdomain";
import { PowerDomain } from "./powerdomain";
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

const gates: ClockGate[] = [];

/** A module's bits in CM_FCLKEN or CM_ICLKEN. Some modules share a bit, such as the parts of the display subsystem. */
class ClockGate {
  private readonly register: Register;
  private isEnabled: bool = false;

  constructor(
    private readonly address: u32,
    private readonly mask: u32,
  ) {
    this.register = new Register(address);
    gates.push(this);
  }

  /** A shared bit stays set until its last user disables it. */
  setEnabled(isEnabled: bool): void {
    this.isEnabled = isEnabled;
    let mask = this.mask;
    for (let index = 0; index < gates.length && !isEnabled; index++) {
      const other = gates[index];
      if (other.isEnabled && other.address === this.address) mask &= ~other.mask;
    }
    this.register.setBits(mask, isEnabled);
  }
}

/** The power management of one hardware module: its two clocks, and its response to an idle request. */
export class Hwmod {
  private readonly functionalClock: ClockGate;
  private readonly interfaceClock: ClockGate;
  private readonly IDLEST: Field | null;
  private readonly SYSCONFIG: Register;
  private readonly latencyNode: PlistNode = new PlistNode();
  private sysconfig: u32 = UNWRITTEN;
  private lossesAtWrite: u32 = 0;

  constructor(
    /** @internal */ readonly index: i32,
    /** @internal */ readonly clocks: ClockDomain,
    private readonly record: ModuleRecord,
  ) {
    // CORE has three registers of each kind. Bits 32 and up of `idlestBit` are in the second and the third.
    const cm = clocks.cm + 4 * (record.idlestBit / 32);
    this.functionalClock = new ClockGate(cm + 0x00, record.fclkenMask); // CM_FCLKEN
    this.interfaceClock = new ClockGate(cm + 0x10, record.iclkenMask); // CM_ICLKEN
    this.IDLEST = record.idlestBit === NO_BIT ? null : new Register(cm + 0x20).bit(record.idlestBit % 32);
    this.SYSCONFIG = new Register(record.base + record.sysconfigOffset);
  }

  /** The address of the module's registers; 0 if the devicetree gives none. */
  get base(): u64 {
    return this.record.base;
  }

  get powerDomain(): PowerDomain {
    return this.clocks.power;
  }

  /** @internal Requires the module's power domain to wake within `limitUs`. */
  setWakeUpLimit(limitUs: i32): Errno {
    return this.clocks.power.constrain(this.latencyNode, limitUs);
  }

  /** The number of times that the module has lost its registers. A driver restores them when this changes. */
  get contextLosses(): u32 {
    return this.clocks.power.contextLosses;
  }

  // To enable a module, call the next three methods in order. To idle it, call the two after them.

  /** @internal */
  wakeDomain(): Errno {
    return this.clocks.addUser();
  }

  /** @internal Without its AUTOIDLE bit, this clock keeps the domain awake. */
  startInterfaceClock(): void {
    this.interfaceClock.setEnabled(true);
    this.clocks.finishAddUser();
  }

  /** @internal */
  startFunctionalClock(): Errno {
    this.functionalClock.setEnabled(true);
    const idlest = this.IDLEST;
    // A module without an IDLEST bit does not report when its registers are ready.
    if (idlest === null && this.record.sysconfigFields) delayUs(READY_US);
    const error = idlest !== null ? idlest.waitFor(READY, READY_US, READY_TIMEOUT_US) : Errno.OK;
    if (error) {
      logError("hwmod: module %u is not ready: %e", this.index, error);
      this.functionalClock.setEnabled(false);
    } else {
      this.configure(this.record.idleMode);
    }
    return error;
  }

  /** @internal */
  stopFunctionalClock(): void {
    // A module left in no-idle would keep its domain awake, and the mode cannot be changed once this clock is off.
    if (this.record.idleMode === IdleMode.No) this.configure(IdleMode.Force);
    this.functionalClock.setEnabled(false);
  }

  /** @internal */
  stopInterfaceClock(): void {
    this.interfaceClock.setEnabled(false);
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
