// The modules of the chip, from Linux's omap_hwmod_3xxx_data.c, and its omap3.dtsi and clock trees.

import type { Chip } from "../chips.js";
import type { DomainName } from "../domains/table.js";

export type SysconfigField = "MIDLEMODE" | "CLOCKACTIVITY" | "SIDLEMODE" | "ENAWAKEUP" | "SOFTRESET" | "AUTOIDLE";

export interface BlockSpec {
  readonly base: number;
  /** Absent if none of the module's registers is modelled. */
  readonly sysconfig?: number;
  readonly fields?: readonly SysconfigField[];
  readonly sysstatus?: number;
  readonly lacksSmartIdle?: true;
  readonly hasHalfWords?: boolean;
}

export interface ModuleSpec {
  /** The name of the module's register block. */
  readonly name: string;
  /**
   * The module's name in the clock manager's fields, such as GPT1 in EN_GPT1 and ST_GPT1, if that is not `name`.
   * A bit that several modules share is named after the first of them.
   */
  readonly tag?: string;
  readonly domain: DomainName | "wkup";
  /** CORE has three sets of clock registers, such as CM_ICLKEN1 to CM_ICLKEN3. The default is the first. */
  readonly clockRegisters?: 2 | 3;
  /** The module's bits in CM_FCLKEN, in CM_ICLKEN and CM_AUTOIDLE, and in CM_IDLEST. */
  readonly functional?: readonly number[];
  readonly interface?: number;
  readonly idle?: number;
  /** Bits in CM_FCLKEN, by name, of clocks without which the module's registers still work. */
  readonly optional?: Readonly<Record<string, number>>;
  readonly block?: BlockSpec;
  /** Assumed: the boot loader leaves these modules' clocks on, and no others. */
  readonly isOnAtBoot?: true;
  /** The name of the only chip that has the module. */
  readonly onlyOn?: string;
}

const BASIC: SysconfigField[] = ["SIDLEMODE", "ENAWAKEUP", "SOFTRESET", "AUTOIDLE"];
const USUAL: SysconfigField[] = ["CLOCKACTIVITY", ...BASIC];
const MINIMAL: SysconfigField[] = ["SIDLEMODE", "SOFTRESET", "AUTOIDLE"];
const NO_WAKE_UP: SysconfigField[] = ["CLOCKACTIVITY", ...MINIMAL];
const NO_IDLE_MODE: SysconfigField[] = ["SOFTRESET", "AUTOIDLE"];

const onBit = (position: number) => ({ functional: [position], interface: position, idle: position });
const interfaceOnly = (position: number) => ({ interface: position, idle: position });
const at = (base: number, sysconfig: number, fields: SysconfigField[]): BlockSpec => ({
  base,
  sysconfig,
  sysstatus: sysconfig + 4,
  fields,
});
const usual = (base: number, fields = USUAL): BlockSpec => at(base, 0x10, fields);
const uart = (base: number): BlockSpec => at(base, 0x54, BASIC);
const i2c = (base: number): BlockSpec => ({ ...at(base, 0x20, USUAL), sysstatus: 0x10, hasHalfWords: true });
const aes = (base: number): BlockSpec => at(base, 0x48, ["SIDLEMODE", "AUTOIDLE"]);
const sidetone = (base: number): BlockSpec => ({ base, sysconfig: 0x10, fields: ["AUTOIDLE"] });
const mcbsp = (base: number): BlockSpec => ({
  base,
  sysconfig: 0x8c,
  fields: ["CLOCKACTIVITY", "SIDLEMODE", "ENAWAKEUP", "SOFTRESET"],
});

function timer(number: number, domain: ModuleSpec["domain"], position: number, base: number): ModuleSpec {
  return { name: `GPTIMER${number}`, tag: `GPT${number}`, domain, ...onBit(position), block: usual(base) };
}

/** The functional clock of a GPIO bank only debounces its inputs. */
function gpio(number: number, domain: ModuleSpec["domain"], position: number, base: number): ModuleSpec {
  const name = `GPIO${number}`;
  return { name, domain, ...interfaceOnly(position), optional: { [name]: position }, block: usual(base, BASIC) };
}

const DSS_CLOCKS = { domain: "dss", functional: [0], interface: 0, optional: { DSS2: 1, TV: 2 } } as const;

// biome-ignore format: a table
export const MODULES: readonly ModuleSpec[] = [
  { ...timer(1, "wkup", 0, 0x4831_8000), isOnAtBoot: true },
  { ...timer(12, "wkup", 1, 0x4830_4000), functional: [] },
  { name: "COUNTER_32K", tag: "32KSYNC", domain: "wkup", ...interfaceOnly(2), isOnAtBoot: true,
    block: { base: 0x4832_0000, sysconfig: 0x04, fields: ["SIDLEMODE"], lacksSmartIdle: true } },
  gpio(1, "wkup", 3, 0x4831_0000),
  { name: "WDT1", domain: "wkup", ...interfaceOnly(4) },
  { name: "WDT2", domain: "wkup", ...onBit(5), block: usual(0x4831_4000) },
  { name: "SR1", domain: "wkup", functional: [6], idle: 6, block: { base: 0x480c_9000 } },
  { name: "SR2", domain: "wkup", functional: [7], idle: 7, block: { base: 0x480c_b000 } },
  { name: "USIM", domain: "wkup", ...onBit(9) },

  { name: "MCBSP2", domain: "per", ...onBit(0), block: mcbsp(0x4902_2000) },
  { name: "MCBSP3", domain: "per", ...onBit(1), block: mcbsp(0x4902_4000) },
  { name: "MCBSP4", domain: "per", ...onBit(2), block: mcbsp(0x4902_6000) },
  { name: "MCBSP2_SIDETONE", domain: "per", interface: 0, block: sidetone(0x4902_8000) },
  { name: "MCBSP3_SIDETONE", domain: "per", interface: 1, block: sidetone(0x4902_a000) },
  ...[2, 3, 4, 5, 6, 7, 8, 9].map((number) => timer(number, "per", number + 1, 0x4903_2000 + 0x2000 * (number - 2))),
  { name: "UART3", domain: "per", ...onBit(11), block: uart(0x4902_0000) },
  { name: "WDT3", domain: "per", ...onBit(12) },
  ...[2, 3, 4, 5, 6].map((number) => gpio(number, "per", number + 11, 0x4905_0000 + 0x2000 * (number - 2))),
  { name: "UART4", domain: "per", ...onBit(18), block: uart(0x4904_2000), onlyOn: "OMAP3630" },

  { name: "SSI", domain: "core", ...onBit(0), idle: 8, block: usual(0x4805_8000, ["MIDLEMODE", ...MINIMAL]) },
  { name: "SDMA", domain: "core", idle: 2,
    block: { ...at(0x4805_6000, 0x2c, ["MIDLEMODE", ...NO_WAKE_UP]), sysstatus: 0x28 } },
  { name: "SAD2D", domain: "core", ...interfaceOnly(3) },
  { name: "USB_OTG_HS", tag: "HSOTGUSB", domain: "core", interface: 4, idle: 5,
    block: at(0x480a_b000, 0x404, ["MIDLEMODE", ...BASIC]) },
  { name: "MAILBOX", tag: "MAILBOXES", domain: "core", ...interfaceOnly(7), block: usual(0x4809_4000, NO_WAKE_UP) },
  { name: "MCBSP1", domain: "core", ...onBit(9), block: mcbsp(0x4807_4000) },
  { name: "MCBSP5", domain: "core", ...onBit(10), block: mcbsp(0x4809_6000) },
  timer(10, "core", 11, 0x4808_6000),
  timer(11, "core", 12, 0x4808_8000),
  { name: "UART1", domain: "core", ...onBit(13), block: uart(0x4806_a000) },
  { name: "UART2", domain: "core", ...onBit(14), block: uart(0x4806_c000) },
  { name: "I2C1", domain: "core", ...onBit(15), block: i2c(0x4807_0000) },
  { name: "I2C2", domain: "core", ...onBit(16), block: i2c(0x4807_2000) },
  { name: "I2C3", domain: "core", ...onBit(17), block: i2c(0x4806_0000) },
  { name: "MCSPI1", domain: "core", ...onBit(18), block: usual(0x4809_8000) },
  { name: "MCSPI2", domain: "core", ...onBit(19), block: usual(0x4809_a000) },
  { name: "MCSPI3", domain: "core", ...onBit(20), block: usual(0x480b_8000) },
  { name: "MCSPI4", domain: "core", ...onBit(21), block: usual(0x480b_a000) },
  { name: "HDQ", domain: "core", ...onBit(22), block: at(0x480b_2000, 0x14, NO_IDLE_MODE) },
  { name: "MSPRO", domain: "core", ...onBit(23) },
  { name: "MMC1", domain: "core", ...onBit(24), block: usual(0x4809_c000) },
  { name: "MMC2", domain: "core", ...onBit(25), block: usual(0x480b_4000) },
  { name: "DES2", domain: "core", ...interfaceOnly(26) },
  // SHAM has a SIDLEMODE too, in another position. It is not modelled.
  { name: "SHAM", tag: "SHA12", domain: "core", ...interfaceOnly(27), block: at(0x480c_3000, 0x60, NO_IDLE_MODE) },
  { name: "AES2", domain: "core", ...interfaceOnly(28), block: aes(0x480c_5000) },
  { name: "ICR", domain: "core", ...interfaceOnly(29) },
  { name: "MMC3", domain: "core", ...onBit(30), block: usual(0x480a_d000) },
  { name: "GPMC", domain: "core", block: usual(0x6e00_0000, MINIMAL) },
  { name: "DES1", domain: "core", clockRegisters: 2, ...interfaceOnly(0) },
  { name: "SHA11", domain: "core", clockRegisters: 2, ...interfaceOnly(1) },
  { name: "RNG", domain: "core", clockRegisters: 2, ...interfaceOnly(2),
    block: { ...at(0x480a_0000, 0x40, ["SIDLEMODE", "AUTOIDLE"]), lacksSmartIdle: true } },
  { name: "AES1", domain: "core", clockRegisters: 2, ...interfaceOnly(3), block: aes(0x480a_6000) },
  { name: "PKA", domain: "core", clockRegisters: 2, ...interfaceOnly(4) },
  { name: "USB_TLL_HS", tag: "USBTLL", domain: "core", clockRegisters: 3, ...onBit(2), block: usual(0x4806_2000) },

  { name: "DSS", ...DSS_CLOCKS, idle: 1, block: usual(0x4805_0000, NO_IDLE_MODE) },
  { name: "DISPC", ...DSS_CLOCKS, block: usual(0x4805_0400, ["MIDLEMODE", ...BASIC]) },
  { name: "DSI", ...DSS_CLOCKS, block: usual(0x4804_fc00) },
  { name: "RFBI", ...DSS_CLOCKS, block: usual(0x4805_0800, MINIMAL) },
  { name: "VENC", ...DSS_CLOCKS, functional: [2], optional: { DSS: 0, DSS2: 1 }, block: { base: 0x4805_0c00 } },
  { name: "USB_HOST_HS", tag: "USBHOST", domain: "usbhost", functional: [1, 0], interface: 0, idle: 1,
    block: usual(0x4806_4000, ["MIDLEMODE", ...USUAL]) },
  { name: "ISP", tag: "CAM", domain: "cam", functional: [0], interface: 0, optional: { CSI2: 1 },
    block: { base: 0x480b_c000 } },
  { name: "MMU_ISP", domain: "cam", interface: 0, block: usual(0x480b_d400, NO_WAKE_UP) },
  { name: "SGX", domain: "sgx", functional: [1], interface: 0, block: { base: 0x5000_0000 } },
  { name: "IVA", tag: "IVA2", domain: "iva2", functional: [0], idle: 0 },
  { name: "MMU_IVA", domain: "iva2", functional: [0], block: usual(0x5d00_0000, NO_WAKE_UP) },
];

export function isOnChip({ onlyOn }: ModuleSpec, chip: Chip): boolean {
  return onlyOn === undefined || onlyOn === chip.name;
}

/** The name and base address of a module that has a register block. */
export function blockOf(name: string): { name: string; base: number } {
  const block = MODULES.find((module) => module.name === name)?.block;
  if (!block) throw new RangeError(`the OMAP3 has no module ${name} with registers`);
  return { name, base: block.base };
}
