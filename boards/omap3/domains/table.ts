/** The PM_PWSTST encoding, in which a lower value is a deeper state. INACTIVE is powered, with the clocks stopped. */
export const STATES = { OFF: 0, RET: 1, INACTIVE: 2, ON: 3 } as const;

/** The bits of PM_WKDEP and CM_SLEEPDEP. */
export const DEPENDENCY_BITS = { core: 0, mpu: 1, iva2: 2, wkup: 4, dss: 5, per: 7 } as const;

type Dependency = keyof typeof DEPENDENCY_BITS;

export type DomainName = "iva2" | "mpu" | "core" | "sgx" | "dss" | "cam" | "per" | "neon" | "usbhost";

export interface DomainSpec {
  readonly name: DomainName;
  readonly prm: number;
  readonly cm: number;
  /**
   * Wake-up times. A domain without `RET` has no retention state.
   * "C-state" means that the domain sleeps only at WFI, and uses the C-state's times.
   */
  readonly wakeUs: { readonly RET?: number; readonly OFF: number } | "C-state";
  readonly canLoseLogic?: true;
  readonly banks: number;
  readonly wakesWith: readonly Dependency[];
  readonly waitsFor: readonly Dependency[];
}

/** All power domains except WKUP, which has no programmable state. */
// biome-ignore format: a table
export const DOMAINS: readonly DomainSpec[] = [
  { name: "iva2", prm: 0x4830_6000, cm: 0x4800_4000, wakeUs: { RET: 350, OFF: 1100 }, banks: 4, canLoseLogic: true,
    wakesWith: ["core", "mpu", "wkup", "dss", "per"], waitsFor: [] },
  { name: "mpu", prm: 0x4830_6900, cm: 0x4800_4900, wakeUs: "C-state", banks: 1, canLoseLogic: true,
    wakesWith: ["core", "iva2", "dss", "per"], waitsFor: [] },
  { name: "core", prm: 0x4830_6a00, cm: 0x4800_4a00, wakeUs: "C-state", banks: 2, canLoseLogic: true,
    wakesWith: [], waitsFor: [] },
  { name: "sgx", prm: 0x4830_6b00, cm: 0x4800_4b00, wakeUs: { OFF: 1000 }, banks: 1,
    wakesWith: ["mpu", "iva2", "wkup"], waitsFor: ["mpu"] },
  { name: "dss", prm: 0x4830_6e00, cm: 0x4800_4e00, wakeUs: { RET: 20, OFF: 70 }, banks: 1,
    wakesWith: ["mpu", "iva2", "wkup"], waitsFor: ["mpu", "iva2"] },
  { name: "cam", prm: 0x4830_6f00, cm: 0x4800_4f00, wakeUs: { RET: 35, OFF: 850 }, banks: 1,
    wakesWith: ["mpu", "iva2", "wkup"], waitsFor: ["mpu"] },
  { name: "per", prm: 0x4830_7000, cm: 0x4800_5000, wakeUs: { RET: 31, OFF: 671 }, banks: 1, canLoseLogic: true,
    wakesWith: ["core", "mpu", "iva2", "wkup"], waitsFor: ["mpu", "iva2"] },
  { name: "neon", prm: 0x4830_7300, cm: 0x4800_5300, wakeUs: { RET: 0, OFF: 0 }, banks: 0,
    wakesWith: ["mpu"], waitsFor: [] },
  { name: "usbhost", prm: 0x4830_7400, cm: 0x4800_5400, wakeUs: { RET: 150, OFF: 800 }, banks: 1,
    wakesWith: ["core", "mpu", "iva2", "wkup"], waitsFor: ["mpu", "iva2"] },
];

export const WKUP = { prm: 0x4830_6c00, cm: 0x4800_4c00 };
