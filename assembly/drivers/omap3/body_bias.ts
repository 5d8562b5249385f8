import { Errno, Register } from "../../driver";
import { divideUp, PRM_IRQSTATUS_MPU } from "./chip";

const PRM_LDO_ABB_CTRL = new Register(0x4830_72f0);
const PRM_LDO_ABB_SETUP = new Register(0x4830_72f4);
const OPP_SEL = PRM_LDO_ABB_CTRL.field(1, 0);
const OPP_CHANGE = PRM_LDO_ABB_CTRL.bit(2);
const SR2_WTCNT_VALUE = PRM_LDO_ABB_SETUP.field(15, 8);
const ACTIVE_FBB_SEL = PRM_LDO_ABB_SETUP.bit(2);
const SR2EN = PRM_LDO_ABB_SETUP.bit(0);
const ABB_LDO_TRANXDONE_ST = PRM_IRQSTATUS_MPU.bit(26);

export enum Bias {
  Unknown = -1,
  Nominal = 0,
  Forward = 1,
}

const SETTLE_US: u32 = 30;
const CYCLES_PER_COUNT: u64 = 8;
const TIMEOUT_US: u32 = 300; // Assumed.

/** The 3630's adaptive body bias. The 3430 has none, so these registers must not be accessed on it. */
export class BodyBias {
  private readonly settleCount: u32;
  private bias: Bias;

  constructor(sysClkHz: u32) {
    this.settleCount = divideUp(u64(sysClkHz) * SETTLE_US, CYCLES_PER_COUNT * 1_000_000);
    this.bias = OPP_SEL.read() === Bias.Forward ? Bias.Forward : Bias.Nominal;
  }

  /** After a failure the bias is unknown, so VDD1 must stay high enough for forward bias. */
  set(bias: Bias): Errno {
    if (bias === this.bias) return Errno.OK;
    // Wait for any change that timed out earlier. Its completion would otherwise be mistaken for this change's.
    let error = OPP_CHANGE.waitFor(0, 0, TIMEOUT_US);
    if (error) return error;

    this.bias = Bias.Unknown;
    ABB_LDO_TRANXDONE_ST.acknowledge();
    PRM_LDO_ABB_SETUP.write(SR2_WTCNT_VALUE.of(this.settleCount) | ACTIVE_FBB_SEL.of(bias) | SR2EN.of(1));
    OPP_SEL.write(bias);
    OPP_CHANGE.write(1);
    error = ABB_LDO_TRANXDONE_ST.waitFor(1, SETTLE_US, TIMEOUT_US);
    if (error) return error;

    ABB_LDO_TRANXDONE_ST.acknowledge();
    this.bias = bias;
    return Errno.OK;
  }
}
