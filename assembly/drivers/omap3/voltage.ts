import { delayUs, Errno, Field, Register } from "../../driver";
import { Chip, divideUp, PRM_IRQSTATUS_MPU } from "./chip";

export enum Rail {
  Vdd1 = 0,
  Vdd2 = 1,
}

const PRM_VC_SMPS_SA = new Register(0x4830_7220);
const PRM_VC_SMPS_VOL_RA = new Register(0x4830_7224);
const PRM_VC_CH_CONF = new Register(0x4830_7234);
const PRM_VC_I2C_CFG = new Register(0x4830_7238);
const SREN = PRM_VC_I2C_CFG.bit(4);
const HSEN = PRM_VC_I2C_CFG.bit(3);
const PRM_VC_CMD_VAL_0: u32 = 0x4830_722c;
const PRM_VP1: u32 = 0x4830_72b0;

// The TWL4030 (TPS65950) power chip. It takes a voltage as a step count, the vsel.
const PMIC_ADDRESS: u32 = 0x12;
const BASE_MICROVOLTS: u32 = 600_000;
const STEP_MICROVOLTS: u32 = 12_500;
const SLEW_MICROVOLTS_PER_US: u32 = 4000;
const SLEW_MARGIN_US: u32 = 2;
const LOW_POWER_VSEL: u32 = 0x20;
const RETENTION_VSEL: u32 = 0x1e;

const I2C_TIMEOUT_US: u64 = 200;
const TRANSFER_US: u32 = 10; // Assumed.
const TRANSFER_TIMEOUT_US: u32 = 300;

/** One supply, set through its voltage processor and the voltage controller's own I2C bus. */
export class Vdd {
  private readonly ON: Field;
  private readonly PRM_VP_CONFIG: Register;
  private readonly INITVOLTAGE: Field;
  private readonly TIMEOUTEN: Field;
  private readonly INITVDD: Field;
  private readonly FORCEUPDATE: Field;
  private readonly VPINIDLE: Field;
  private readonly NOSMPSACK_ST: Field;
  private readonly TRANXDONE_ST: Field;
  private readonly lowestVsel: u32;
  private readonly highestVsel: u32;
  // The rail is somewhere in this range of vsels. The two differ only after a failure: the command may yet arrive.
  private lowest: u32;
  private highest: u32;

  constructor(rail: Rail, chip: Chip, sysClkHz: u32) {
    const isVdd1 = rail === Rail.Vdd1;
    const processor = PRM_VP1 + 0x20 * rail;
    const PRM_VC_CMD_VAL = new Register(PRM_VC_CMD_VAL_0 + 4 * rail);
    const PRM_VP_CONFIG = new Register(processor);
    const vsel = new Register(processor + 0x10).field(7, 0).read(); // PRM_VP_VOLTAGE
    this.ON = PRM_VC_CMD_VAL.field(31, 24);
    this.PRM_VP_CONFIG = PRM_VP_CONFIG;
    this.INITVOLTAGE = PRM_VP_CONFIG.field(15, 8);
    this.TIMEOUTEN = PRM_VP_CONFIG.bit(3);
    this.INITVDD = PRM_VP_CONFIG.bit(2);
    this.FORCEUPDATE = PRM_VP_CONFIG.bit(1);
    this.VPINIDLE = new Register(processor + 0x14).bit(0); // PRM_VP_STATUS
    this.NOSMPSACK_ST = PRM_IRQSTATUS_MPU.bit(isVdd1 ? 13 : 19);
    this.TRANXDONE_ST = PRM_IRQSTATUS_MPU.bit(isVdd1 ? 15 : 21);
    this.lowestVsel = isVdd1 ? 0x14 : 0x18;
    this.highestVsel = isVdd1 ? 0x42 : chip === Chip.Omap3430 ? 0x2c : 0x30;
    this.lowest = vsel;
    this.highest = vsel;

    const ONLP = PRM_VC_CMD_VAL.field(23, 16);
    const RET = PRM_VC_CMD_VAL.field(15, 8);
    PRM_VC_CMD_VAL.write(this.ON.of(vsel) | ONLP.of(LOW_POWER_VSEL) | RET.of(RETENTION_VSEL));
    configurePmicAddress(rail);
    this.setUpProcessor(processor, sysClkHz);
  }

  /** The lowest voltage that the rail can currently have. */
  get microvolts(): u32 {
    return BASE_MICROVOLTS + STEP_MICROVOLTS * this.lowest;
  }

  canSupply(microvolts: u32): bool {
    return (
      microvolts > BASE_MICROVOLTS && vselFor(microvolts) >= this.lowestVsel && vselFor(microvolts) <= this.highestVsel
    );
  }

  /** On success the rail has settled at `microvolts` or above. */
  raiseTo(microvolts: u32): Errno {
    const vsel = vselFor(microvolts);
    return this.lowest < vsel ? this.forceUpdate(vsel) : Errno.OK;
  }

  /** Nothing on the rail may need more than `microvolts`, even if this fails. */
  lowerTo(microvolts: u32): Errno {
    const vsel = vselFor(microvolts);
    return this.highest > vsel ? this.forceUpdate(vsel) : Errno.OK;
  }

  private setUpProcessor(base: u32, sysClkHz: u32): void {
    const stepCycles = divideUp(u64(sysClkHz) * STEP_MICROVOLTS, u64(SLEW_MICROVOLTS_PER_US) * 1_000_000);
    const timeoutCycles = divideUp(I2C_TIMEOUT_US * sysClkHz, 1_000_000);
    const VSTEPMIN = new Register(base + 0x04);
    const VSTEPMAX = new Register(base + 0x08);
    const VLIMITTO = new Register(base + 0x0c);
    this.PRM_VP_CONFIG.write(this.TIMEOUTEN.of(1));
    VSTEPMIN.write(VSTEPMIN.field(23, 8).of(stepCycles) | VSTEPMIN.field(7, 0).of(1));
    VSTEPMAX.write(VSTEPMAX.field(23, 8).of(stepCycles) | VSTEPMAX.field(7, 0).of(4));
    const range = VLIMITTO.field(31, 24).of(this.highestVsel) | VLIMITTO.field(23, 16).of(this.lowestVsel);
    VLIMITTO.write(range | VLIMITTO.field(15, 0).of(timeoutCycles));
  }

  private forceUpdate(vsel: u32): Errno {
    // An update that timed out earlier may still be on the bus.
    let error = this.VPINIDLE.waitFor(1, 0, TRANSFER_TIMEOUT_US);
    if (error) return error;
    this.TRANXDONE_ST.acknowledge();
    error = this.TRANXDONE_ST.waitFor(0, 0, TRANSFER_TIMEOUT_US);
    if (error) return error;

    this.lowest = min(this.lowest, vsel);
    this.highest = max(this.highest, vsel);
    this.ON.write(vsel); // The voltage that the rail returns to after a sleep.
    const config = this.TIMEOUTEN.of(1) | this.INITVOLTAGE.of(vsel);
    this.PRM_VP_CONFIG.write(config);
    this.PRM_VP_CONFIG.write(config | this.INITVDD.of(1));
    this.PRM_VP_CONFIG.write(config);
    this.PRM_VP_CONFIG.write(config | this.FORCEUPDATE.of(1));
    error = this.TRANXDONE_ST.waitFor(1, TRANSFER_US, TRANSFER_TIMEOUT_US);

    if (!error) {
      this.waitForSlew(vsel);
      this.TRANXDONE_ST.acknowledge();
    } else if (this.NOSMPSACK_ST.read()) {
      this.NOSMPSACK_ST.acknowledge();
      error = Errno.EIO;
    }
    this.PRM_VP_CONFIG.write(config);
    return error;
  }

  /** TRANXDONE only means that the PMIC received the command. No register reports when the rail has settled. */
  private waitForSlew(vsel: u32): void {
    const steps = max(vsel - this.lowest, this.highest - vsel);
    delayUs(divideUp(steps * STEP_MICROVOLTS, SLEW_MICROVOLTS_PER_US) + SLEW_MARGIN_US);
    this.lowest = vsel;
    this.highest = vsel;
  }
}

function vselFor(microvolts: u32): u32 {
  return divideUp(microvolts - BASE_MICROVOLTS, STEP_MICROVOLTS);
}

/** Both rails are on one PMIC. Its register 0 sets VDD1, and its register 1 sets VDD2. */
function configurePmicAddress(rail: Rail): void {
  PRM_VC_SMPS_SA.field(16 * rail + 6, 16 * rail).write(PMIC_ADDRESS);
  PRM_VC_SMPS_VOL_RA.field(16 * rail + 7, 16 * rail).write(rail);
  // Unless told to use its own address, register and commands, VDD2's channel would use VDD1's.
  const ownSettings = PRM_VC_CH_CONF.bit(16).of(1) | PRM_VC_CH_CONF.bit(17).of(1) | PRM_VC_CH_CONF.bit(20).of(1);
  if (rail === Rail.Vdd2) PRM_VC_CH_CONF.write(ownSettings);
  // Erratum i531: with repeated starts enabled, this bus draws about 23 mW, even in off mode.
  PRM_VC_I2C_CFG.write((PRM_VC_I2C_CFG.read() & ~SREN.of(1)) | HSEN.of(1));
}
