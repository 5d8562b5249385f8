import {
  bit,
  type Cause,
  type Field,
  field,
  formatHex,
  type Register,
  register,
  Violation,
} from "../../../host/soc/index.js";
import type { ErratumI531 } from "../errata.js";
import { RULES } from "../rules.js";

const PMIC_ADDRESS = 0x12;
const PMIC_REGISTERS = { 1: 0, 2: 1 };

/** The vsel for each state of the chip. */
type Commands = Record<"ON" | "ONLP" | "RET" | "OFF", Field>;

interface Settings {
  readonly slaveAddress: Field;
  readonly slaveRegister: Field;
  readonly commands: Commands;
}

/** One rail's channel to the PMIC. */
export class Channel {
  constructor(
    readonly vdd: 1 | 2,
    readonly i531: ErratumI531,
    private readonly shared: Settings,
    /** The channel's own settings, and the bits that select each one instead of the shared setting. */
    private readonly own?: Settings & { readonly selectors: Record<keyof Settings, Field> },
  ) {}

  get commands(): Commands {
    return this.chosenBy(this.own?.selectors.commands).commands;
  }

  checkAddress(cause: Cause): void {
    const address = this.chosenBy(this.own?.selectors.slaveAddress).slaveAddress.value;
    const target = this.chosenBy(this.own?.selectors.slaveRegister).slaveRegister.value;
    if (address === PMIC_ADDRESS && target === PMIC_REGISTERS[this.vdd]) return;
    const message = `VDD${this.vdd}'s voltage would go to register ${target} of the chip at ${formatHex(address, 2)}`;
    throw new Violation(RULES.pmicAddress, message, cause);
  }

  private chosenBy(selector: Field | undefined): Settings {
    return this.own && selector?.value === 1 ? this.own : this.shared;
  }
}

/** The voltage controller (VC). VDD2 uses each of VDD1's settings unless PRM_VC_CH_CONF selects its own. */
export class VoltageController {
  /** In the PRM's global block. */
  readonly registers: Record<string, Register>;
  readonly vdd1: Channel;
  readonly vdd2: Channel;
  readonly autoRetention = bit(1);
  readonly autoOff = bit(2);

  constructor(i531: ErratumI531) {
    const first = { slaveAddress: field(6, 0), slaveRegister: field(7, 0), commands: commands() };
    const second = { slaveAddress: field(22, 16), slaveRegister: field(23, 16), commands: commands() };
    const hasOwn = { slaveAddress: bit(16), slaveRegister: bit(17), commands: bit(20) };
    this.vdd1 = new Channel(1, i531, first);
    this.vdd2 = new Channel(2, i531, first, { ...second, selectors: hasOwn });
    this.registers = {
      PRM_VC_SMPS_SA: register(0x20, { SA1: second.slaveAddress, SA0: first.slaveAddress }),
      PRM_VC_SMPS_VOL_RA: register(0x24, { VOLRA1: second.slaveRegister, VOLRA0: first.slaveRegister }),
      PRM_VC_CMD_VAL_0: register(0x2c, first.commands),
      PRM_VC_CMD_VAL_1: register(0x30, second.commands),
      PRM_VC_CH_CONF: register(0x34, { CMD1: hasOwn.commands, RAV1: hasOwn.slaveRegister, SA1: hasOwn.slaveAddress }),
      PRM_VC_I2C_CFG: register(0x38, { SREN: i531.repeatedStart, HSEN: bit(3) }),
      PRM_VOLTCTRL: register(0x60, { AUTO_OFF: this.autoOff, AUTO_RET: this.autoRetention }),
    };
  }
}

function commands(): Commands {
  return { ON: field(31, 24), ONLP: field(23, 16), RET: field(15, 8), OFF: field(7, 0) };
}
