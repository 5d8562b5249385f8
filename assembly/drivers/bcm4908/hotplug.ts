import { delayUs, Errno, Field, HotplugDriver, Register } from "../../driver";
import { BIU } from "./chip";

const POWER_CFG = new Register(BIU + 0x88);
const SPIN_TABLE_LOW = new Register(0xff8);
const SPIN_TABLE_HIGH = new Register(0xffc);
/** A word of RAM at an address that the firmware chooses. A powered-up core waits until it reads its number there. */
const PEN_ADDRESS: u32 = 0xff0;
const HOLDING_PEN = new Register(PEN_ADDRESS);

const PWR_DN_REQ: u32 = 1 << 9;
const PWR_UP_REQ: u32 = 1 << 10;

const FLUSH_US: u32 = 10;
const POWER_UP_US: u32 = 100;
const POWER_DOWN_TIMEOUT_US: u32 = 1000; // Assumed.

class Zone {
  readonly BPCM_INIT_ON: Field;
  readonly ZONE_RESET: Field;
  private readonly CPU_PWR_ZONE_CTRL: Register;

  constructor(cpu: i32) {
    const control = new Register(BIU + 0xc4 + 4 * u64(cpu));
    this.CPU_PWR_ZONE_CTRL = control;
    this.ZONE_RESET = control.bit(31);
    this.BPCM_INIT_ON = POWER_CFG.bit(4 + cpu);
  }

  /** Uses a single write, because the power-up and power-down requests must never both be set. */
  request(bit: u32): void {
    this.CPU_PWR_ZONE_CTRL.write((this.CPU_PWR_ZONE_CTRL.read() & ~(PWR_DN_REQ | PWR_UP_REQ)) | bit);
  }
}

export class Bcm4908HotplugDriver extends HotplugDriver {
  private readonly zones: Zone[] = [];

  constructor(cpus: i32) {
    super();
    for (let cpu = 0; cpu < cpus; cpu++) this.zones.push(new Zone(cpu));
  }

  init(): void {
    SPIN_TABLE_HIGH.write(0);
    SPIN_TABLE_LOW.write(PEN_ADDRESS);
  }

  powerDown(cpu: i32): void {
    const zone = this.zones[cpu];
    delayUs(FLUSH_US);
    zone.BPCM_INIT_ON.write(0);
    zone.request(PWR_DN_REQ);
  }

  powerUp(cpu: i32): Errno {
    const zone = this.zones[cpu];
    // `powerDown` does not wait, so the core may still be powering down.
    const error = zone.ZONE_RESET.waitFor(1, 0, POWER_DOWN_TIMEOUT_US);
    if (error) return error;
    zone.BPCM_INIT_ON.write(1);
    zone.request(PWR_UP_REQ);
    delayUs(POWER_UP_US);
    if (zone.ZONE_RESET.read()) return Errno.EIO;
    HOLDING_PEN.write(cpu);
    return Errno.OK;
  }
}
