import type { DomainName } from "../domains/table.js";

export type SysconfigField = "MIDLEMODE" | "CLOCKACTIVITY" | "SIDLEMODE" | "ENAWAKEUP" | "SOFTRESET" | "AUTOIDLE";

export interface ModuleSpec {
  /** The name of the module's register block. */
  readonly name: string;
  /** The module's name in the clock manager's fields, such as GPT1 in EN_GPT1 and ST_GPT1. */
  readonly tag: string;
  readonly domain: DomainName | "wkup";
  /** The module's bits in CM_FCLKEN, in CM_ICLKEN and CM_AUTOIDLE, and in CM_IDLEST. */
  readonly functional: readonly number[];
  readonly interface?: number;
  readonly idle?: number;
  /** Absent if none of the module's registers is modelled. */
  readonly block?: {
    readonly base: number;
    readonly sysconfig: number;
    readonly fields: readonly SysconfigField[];
    readonly sysstatus?: number;
    readonly lacksSmartIdle?: true;
    readonly hasHalfWords?: boolean;
  };
}

const BASIC: SysconfigField[] = ["SIDLEMODE", "ENAWAKEUP", "SOFTRESET", "AUTOIDLE"];
const USUAL: SysconfigField[] = ["CLOCKACTIVITY", ...BASIC];

const onBit = (position: number) => ({ functional: [position], interface: position, idle: position });
const usual = (base: number, fields = USUAL) => ({ base, sysconfig: 0x10, sysstatus: 0x14, fields });
const uart = (base: number) => ({ base, sysconfig: 0x54, sysstatus: 0x58, fields: BASIC });
const i2c = (base: number) => ({ base, sysconfig: 0x20, sysstatus: 0x10, fields: USUAL, hasHalfWords: true });

/** The modules of each domain are listed from the highest bit to the lowest. */
// biome-ignore format: a table
export const MODULES: readonly ModuleSpec[] = [
  { name: "COUNTER_32K", tag: "32KSYNC", domain: "wkup", functional: [], interface: 2, idle: 2,
    block: { base: 0x4832_0000, sysconfig: 0x04, fields: ["SIDLEMODE"], lacksSmartIdle: true } },
  { name: "GPTIMER1", tag: "GPT1", domain: "wkup", ...onBit(0), block: usual(0x4831_8000) },
  { name: "UART3", tag: "UART3", domain: "per", ...onBit(11), block: uart(0x4902_0000) },
  { name: "GPTIMER2", tag: "GPT2", domain: "per", ...onBit(3), block: usual(0x4903_2000) },
  { name: "MCBSP2", tag: "MCBSP2", domain: "per", ...onBit(0),
    block: { base: 0x4902_2000, sysconfig: 0x8c, fields: ["CLOCKACTIVITY", "SIDLEMODE", "ENAWAKEUP", "SOFTRESET"] } },
  { name: "MMC1", tag: "MMC1", domain: "core", ...onBit(24), block: usual(0x4809_c000) },
  { name: "MCSPI1", tag: "MCSPI1", domain: "core", ...onBit(18), block: usual(0x4809_8000) },
  { name: "I2C3", tag: "I2C3", domain: "core", ...onBit(17), block: i2c(0x4806_0000) },
  { name: "I2C2", tag: "I2C2", domain: "core", ...onBit(16), block: i2c(0x4807_2000) },
  { name: "I2C1", tag: "I2C1", domain: "core", ...onBit(15), block: i2c(0x4807_0000) },
  { name: "UART1", tag: "UART1", domain: "core", ...onBit(13), block: uart(0x4806_a000) },
  { name: "DSS", tag: "DSS", domain: "dss", functional: [0], interface: 0, idle: 1,
    block: usual(0x4805_0000, ["SOFTRESET", "AUTOIDLE"]) },
  { name: "USB_HOST_HS", tag: "USBHOST", domain: "usbhost", functional: [1, 0], interface: 0, idle: 1,
    block: usual(0x4806_4000, ["MIDLEMODE", ...USUAL]) },
  { name: "ISP", tag: "CAM", domain: "cam", functional: [0], interface: 0 },
  { name: "SGX", tag: "SGX", domain: "sgx", functional: [1], interface: 0 },
  { name: "IVA", tag: "IVA2", domain: "iva2", functional: [0], idle: 0 },
];

/** The name and base address of a module that has a register block. */
export function blockOf(name: string): { name: string; base: number } {
  const block = MODULES.find((module) => module.name === name)?.block;
  if (!block) throw new RangeError(`the OMAP3 has no module ${name} with registers`);
  return { name, base: block.base };
}
