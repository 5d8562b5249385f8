import { bit, type Field, type FieldSpec, type Register, register } from "../../../host/soc/index.js";
import type { Module } from "./module.js";

interface Supplier {
  readonly isOn: boolean;
  clockChanged(isEnabled: boolean): void;
}

/**
 * Each module has a bit in each register, at the same position as its interface clock bit.
 * The bits mean: wake-up is enabled, the wake-up goes to the MPU, and a wake-up has occurred.
 */
export interface WakeUpRegisters {
  readonly enabled: Register;
  readonly wakesMpu: Register;
  readonly status: Register;
}

/** The modules of one power domain, and the registers in which each has a bit. */
export class ModuleGroup {
  readonly suffix: string;
  // These are cached, so that WFI does not have to scan the modules. SYSCONFIG also affects `areIdle`, but it can be
  // written only while the functional clock keeps the domain awake anyway.
  areIdle = true;
  hasClockEnabled = false;
  /** Whether any module has been clocked since the last reset. If not, there is no context to lose. */
  private hasContext = false;
  private readonly modules: Module[] = [];

  /** WKUP has no `domain`: it is always on. */
  constructor(
    name: string,
    private readonly domain: Supplier | undefined,
  ) {
    this.suffix = name.toUpperCase();
  }

  get isPowered(): boolean {
    return this.domain?.isOn ?? true;
  }

  add(module: Module): void {
    this.modules.push(module);
  }

  clockRegisters(): Record<string, Register> {
    const functional: Record<string, Field> = {};
    for (const { spec, functionalClocks } of this.modules) {
      for (const gate of functionalClocks)
        functional[`EN_${spec.tag}${functionalClocks.length > 1 ? gate.low + 1 : ""}`] = gate;
    }
    return {
      [`CM_FCLKEN_${this.suffix}`]: register(0x00, functional),
      [`CM_ICLKEN_${this.suffix}`]: this.gather(0x10, "EN", (module) => module.interfaceClock),
      [`CM_IDLEST_${this.suffix}`]: this.gather(0x20, "ST", (module) => module.idleStatus),
      [`CM_AUTOIDLE_${this.suffix}`]: this.gather(0x30, "AUTO", (module) => module.autoIdle),
    };
  }

  wakeUpRegisters(): WakeUpRegisters {
    const byClockBit = (offset: number, prefix: string, spec?: FieldSpec): Register =>
      this.gather(offset, prefix, ({ interfaceClock }) => interfaceClock && bit(interfaceClock.low, spec));
    return {
      enabled: byClockBit(0xa0, "EN"),
      wakesMpu: byClockBit(0xa4, "GRPSEL"),
      status: byClockBit(0xb0, "ST", { access: "write-1-to-clear" }),
    };
  }

  clockChanged(isEnabled: boolean): void {
    this.hasContext ||= isEnabled;
    this.areIdle = !this.modules.some((module) => module.keepsDomainAwake);
    this.hasClockEnabled = this.modules.some((module) => module.hasClockEnabled);
    this.domain?.clockChanged(isEnabled);
  }

  poweredUp(): void {
    if (this.areIdle) return;
    for (const module of this.modules) module.updateReadiness();
  }

  reset(): void {
    if (!this.hasContext) return;
    this.hasContext = false;
    for (const module of this.modules) module.reset();
  }

  private gather(offset: number, prefix: string, bitOf: (module: Module) => Field | undefined): Register {
    const fields: Record<string, Field> = {};
    for (const module of this.modules) {
      const own = bitOf(module);
      if (own) fields[`${prefix}_${module.spec.tag}`] = own;
    }
    return register(offset, fields);
  }
}
