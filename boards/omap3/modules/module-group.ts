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

/** The offset of the first register of each kind. CORE's second and third registers follow it. */
const OFFSETS = { FCLKEN: 0x00, ICLKEN: 0x10, IDLEST: 0x20, AUTOIDLE: 0x30 };
const PREFIXES = { FCLKEN: "EN", ICLKEN: "EN", IDLEST: "ST", AUTOIDLE: "AUTO" };

export type ClockRegister = keyof typeof OFFSETS;

/** One bit of a clock register. */
export interface ClockBit {
  readonly kind: ClockRegister;
  /** Which of CORE's three registers of that kind has the bit. It is 1 in the other domains. */
  readonly number: number;
  readonly position: number;
  /** The field's name, without its prefix. */
  readonly tag: string;
}

interface ClockField {
  readonly tag: string;
  readonly field: Field;
  /** The modules that the bit gates. */
  readonly users: Module[];
}

/** The modules of one power domain, and the registers in which each has a bit. */
export class ModuleGroup {
  readonly suffix: string;
  // These are cached, so that WFI does not have to scan the modules.
  areIdle = true;
  hasClockEnabled = false;
  /** Whether any module has been clocked or accessed since the last reset. If not, there is no context to lose. */
  hasContext = false;
  private readonly modules: Module[] = [];
  /** For each register's offset, its bits by position. */
  private readonly bits = new Map<number, Map<number, ClockField>>();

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

  /** Adds a bit to a clock register. */
  addBit(place: ClockBit, spec: FieldSpec, users: Module[] = []): Field {
    const field = bit(place.position, spec);
    const offset = offsetOf(place.kind, place.number);
    const bits = this.bits.get(offset) ?? new Map<number, ClockField>();
    this.bits.set(offset, bits.set(place.position, { tag: place.tag, field, users }));
    return field;
  }

  /** Returns the bit that gates one of `module`'s clocks. Several modules can share a bit. */
  addGate(place: ClockBit, module: Module): Field {
    const shared = this.bits.get(offsetOf(place.kind, place.number))?.get(place.position);
    shared?.users.push(module);
    if (shared) return shared.field;

    const users = [module];
    const isAutoIdle = place.kind === "AUTOIDLE";
    const onChange = (value: number): void => {
      if (!isAutoIdle) for (const user of users) user.switchClock(gate, place.kind === "FCLKEN");
      this.clockChanged(!isAutoIdle && value === 1);
    };
    const reset = Number(!isAutoIdle && module.spec.isOnAtBoot === true);
    const gate = this.addBit(place, { reset, onChange }, users);
    return gate;
  }

  clockRegisters(): Record<string, Register> {
    const registers: Record<string, Register> = {};
    for (const kind of Object.keys(OFFSETS) as ClockRegister[]) {
      for (const number of [1, 2, 3]) {
        const bits = this.bitsOf(kind, number);
        if (number > 1 && bits.length === 0) continue;
        const fields = Object.fromEntries(bits.map(({ tag, field }) => [`${PREFIXES[kind]}_${tag}`, field]));
        const name = `CM_${kind}${number > 1 ? number : ""}_${this.suffix}`;
        registers[name] = register(offsetOf(kind, number), fields);
      }
    }
    return registers;
  }

  wakeUpRegisters(): WakeUpRegisters {
    const clocks = this.bitsOf("ICLKEN", 1);
    const byClockBit = (offset: number, prefix: string, spec?: FieldSpec): Register =>
      register(offset, Object.fromEntries(clocks.map(({ tag, field }) => [`${prefix}_${tag}`, bit(field.low, spec)])));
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

  /** The bits of one register, highest first. */
  private bitsOf(kind: ClockRegister, number: number): ClockField[] {
    const bits = this.bits.get(offsetOf(kind, number));
    return bits ? [...bits.values()].sort((a, b) => b.field.low - a.field.low) : [];
  }
}

function offsetOf(kind: ClockRegister, number: number): number {
  return OFFSETS[kind] + 4 * (number - 1);
}
