import { delayUs } from "../../kernel/env";
import { Errno } from "../../kernel/errno";
import { Register } from "../../kernel/mmio";
import { divideUp, PRM_IRQSTATUS_MPU } from "./chip";

const PRM_VC_SMPS_SA = new Register(0x4830_7220);
const PRM_VC_SMPS_VOL_RA = new Register(0x4830_7224);
const PRM_VC_CMD_VAL_0 = new Register(0x4830_722c);
const PRM_VP1_CONFIG = new Register(0x4830_72b0);
const PRM_VP1_VSTEPMIN = new Register(0x4830_72b4);
const PRM_VP1_VSTEPMAX = new Register(0x4830_72b8);
const PRM_VP1_VLIMITTO = new Register(0x4830_72bc);

const SA0 = PRM_VC_SMPS_SA.field(6, 0);
const VOLRA0 = PRM_VC_SMPS_VOL_RA.field(7, 0);
const ON = PRM_VC_CMD_VAL_0.field(31, 24);
const ONLP = PRM_VC_CMD_VAL_0.field(23, 16);
const RET = PRM_VC_CMD_VAL_0.field(15, 8);
const HSEN = new Register(0x4830_7238).bit(3); // PRM_VC_I2C_CFG
const INITVOLTAGE = PRM_VP1_CONFIG.field(15, 8);
const TIMEOUTEN = PRM_VP1_CONFIG.bit(3);
const INITVDD = PRM_VP1_CONFIG.bit(2);
const FORCEUPDATE = PRM_VP1_CONFIG.bit(1);
const SMPSWAITTIMEMIN = PRM_VP1_VSTEPMIN.field(23, 8);
const VSTEPMIN = PRM_VP1_VSTEPMIN.field(7, 0);
const SMPSWAITTIMEMAX = PRM_VP1_VSTEPMAX.field(23, 8);
const VSTEPMAX = PRM_VP1_VSTEPMAX.field(7, 0);
const VDDMAX = PRM_VP1_VLIMITTO.field(31, 24);
const VDDMIN = PRM_VP1_VLIMITTO.field(23, 16);
const TIMEOUT = PRM_VP1_VLIMITTO.field(15, 0);
const VPVOLTAGE = new Register(0x4830_72c0).field(7, 0); // PRM_VP1_VOLTAGE
const VPINIDLE = new Register(0x4830_72c4).bit(0); // PRM_VP1_STATUS
const VP1_NOSMPSACK_ST = PRM_IRQSTATUS_MPU.bit(13);
const VP1_TRANXDONE_ST = PRM_IRQSTATUS_MPU.bit(15);

// The TWL4030 (TPS65950) power chip. It takes a voltage as a step count, the vsel.
const PMIC_ADDRESS: u32 = 0x12;
const PMIC_VDD1_REGISTER: u32 = 0x00;
const BASE_MICROVOLTS: u32 = 600_000;
const STEP_MICROVOLTS: u32 = 12_500;
const SLEW_MICROVOLTS_PER_US: u32 = 4000;
const SLEW_MARGIN_US: u32 = 2;
const LOWEST_VSEL: u32 = 0x14;
const HIGHEST_VSEL: u32 = 0x42;
const LOW_POWER_VSEL: u32 = 0x20;
const RETENTION_VSEL: u32 = 0x1e;

const I2C_TIMEOUT_US: u64 = 200;
const TRANSFER_US: u32 = 10; // Assumed.
const TRANSFER_TIMEOUT_US: u32 = 300;

/** The MPU's supply, set through voltage processor 1 and the voltage controller's own I2C bus. */
export class Vdd1 {
  // The rail is somewhere in this range of vsels. They differ only after a failure: that command may yet arrive.
  private lowest: u32;
  private highest: u32;

  constructor(sysClkHz: u32) {
    const vsel = VPVOLTAGE.read();
    this.lowest = vsel;
    this.highest = vsel;

    SA0.write(PMIC_ADDRESS);
    VOLRA0.write(PMIC_VDD1_REGISTER);
    PRM_VC_CMD_VAL_0.write(ON.of(vsel) | ONLP.of(LOW_POWER_VSEL) | RET.of(RETENTION_VSEL));
    HSEN.write(1);

    const stepCycles = divideUp(u64(sysClkHz) * STEP_MICROVOLTS, u64(SLEW_MICROVOLTS_PER_US) * 1_000_000);
    const timeoutCycles = divideUp(I2C_TIMEOUT_US * sysClkHz, 1_000_000);
    PRM_VP1_CONFIG.write(TIMEOUTEN.of(1));
    PRM_VP1_VSTEPMIN.write(SMPSWAITTIMEMIN.of(stepCycles) | VSTEPMIN.of(1));
    PRM_VP1_VSTEPMAX.write(SMPSWAITTIMEMAX.of(stepCycles) | VSTEPMAX.of(4));
    PRM_VP1_VLIMITTO.write(VDDMAX.of(HIGHEST_VSEL) | VDDMIN.of(LOWEST_VSEL) | TIMEOUT.of(timeoutCycles));
  }

  canSupply(microvolts: u32): bool {
    return microvolts > BASE_MICROVOLTS && vselFor(microvolts) >= LOWEST_VSEL && vselFor(microvolts) <= HIGHEST_VSEL;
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

  private forceUpdate(vsel: u32): Errno {
    // An update that we gave up on may still be on the bus.
    let error = VPINIDLE.waitFor(1, 0, TRANSFER_TIMEOUT_US);
    if (error) return error;
    VP1_TRANXDONE_ST.acknowledge();
    error = VP1_TRANXDONE_ST.waitFor(0, 0, TRANSFER_TIMEOUT_US);
    if (error) return error;

    this.lowest = min(this.lowest, vsel);
    this.highest = max(this.highest, vsel);
    ON.write(vsel); // What the rail returns to after a sleep.
    const config = TIMEOUTEN.of(1) | INITVOLTAGE.of(vsel);
    PRM_VP1_CONFIG.write(config);
    PRM_VP1_CONFIG.write(config | INITVDD.of(1));
    PRM_VP1_CONFIG.write(config);
    PRM_VP1_CONFIG.write(config | FORCEUPDATE.of(1));
    error = VP1_TRANXDONE_ST.waitFor(1, TRANSFER_US, TRANSFER_TIMEOUT_US);

    if (!error) {
      this.awaitSlew(vsel);
      VP1_TRANXDONE_ST.acknowledge();
    } else if (VP1_NOSMPSACK_ST.read()) {
      VP1_NOSMPSACK_ST.acknowledge();
      error = Errno.EIO;
    }
    PRM_VP1_CONFIG.write(config);
    return error;
  }

  /** TRANXDONE only says that the PMIC has the command. No register tells when the rail has followed. */
  private awaitSlew(vsel: u32): void {
    const steps = max(vsel - this.lowest, this.highest - vsel);
    delayUs(divideUp(steps * STEP_MICROVOLTS, SLEW_MICROVOLTS_PER_US) + SLEW_MARGIN_US);
    this.lowest = vsel;
    this.highest = vsel;
  }
}

function vselFor(microvolts: u32): u32 {
  return divideUp(microvolts - BASE_MICROVOLTS, STEP_MICROVOLTS);
}
