import { formatHex } from "../common/units.js";
import { type Cause, COMMON_RULES, Violation } from "./violation.js";

export type Access = "read-write" | "read-only" | "write-only" | "write-1-to-clear";

export interface FieldSpec {
  readonly access?: Access;
  readonly reset?: number;
  /** The values that it defines, by name. The rest are reserved. */
  readonly values?: Readonly<Record<string, number>>;
  /** Supplies the value on each read, in place of what was stored. */
  readonly read?: () => number;
  /** Runs after each read by the CPU, but not by a debugger. */
  readonly onRead?: () => void;
  /** Runs on each write to the register. Fields run in the order declared, once all of them hold their new values. */
  readonly onWrite?: (written: number) => void;
  /** Runs on a write that changes the field. */
  readonly onChange?: (value: number) => void;
}

/** Bits `high` down to `low` of a register, as a manual writes them. */
export function field(high: number, low: number, spec: FieldSpec = {}): Field {
  return new Field(high, low, spec);
}

export function bit(position: number, spec: FieldSpec = {}): Field {
  return new Field(position, position, spec);
}

export function register(offset: number, fields: Readonly<Record<string, Field>>): Register {
  return new Register(offset, fields);
}

/** An access's width and its position in a word, as one bit. 64 bits take in the next word too. */
export function shapeOf(address: number, bits: number): number {
  return 1 << (4 * Math.log2(bits / 8) + (address % 4));
}

/** A block of registers. The bus, the MMIO log and the docs all read this one declaration. */
export interface Peripheral {
  readonly name: string;
  readonly base: number;
  readonly registers: Readonly<Record<string, Register>>;
  /** Its registers have 16 bits, and take accesses of that width as well as of 32. */
  readonly hasHalfWords?: boolean | undefined;
  /** The accesses that its registers take, each a `shapeOf`, if not just those of 32 bits. */
  readonly shapes?: number | undefined;
  /** Runs before each access, and throws a Violation if the block cannot be reached. */
  readonly guard?: ((register: Register) => void) | undefined;
}

export class Field {
  name = "";
  register!: Register;
  readonly mask: number;
  readonly access: Access;
  /** The name of each value that it defines; undefined if any value will do. */
  readonly meanings: ReadonlyMap<number, string> | undefined;
  /** A bit for each value below 32 that it defines, which is much quicker to ask. */
  readonly smallValues: number = 0;
  readonly reset: number;
  // Copied out of the spec, so that every field has one shape on the hot path.
  readonly read: FieldSpec["read"];
  readonly onRead: FieldSpec["onRead"];
  readonly onWrite: FieldSpec["onWrite"];
  readonly onChange: FieldSpec["onChange"];

  constructor(
    readonly high: number,
    readonly low: number,
    spec: FieldSpec,
  ) {
    this.mask = (-1 >>> (31 - high + low)) << low;
    this.access = spec.access ?? "read-write";
    this.meanings = spec.values && new Map(Object.entries(spec.values).map(([name, value]) => [value, name]));
    for (const value of this.meanings?.keys() ?? []) if (value < 32) this.smallValues |= 1 << value;
    this.reset = spec.reset ?? 0;
    this.read = spec.read;
    this.onRead = spec.onRead;
    this.onWrite = spec.onWrite;
    this.onChange = spec.onChange;
  }

  /** What is stored. Setting it is the hardware's doing, and runs no hook. */
  get value(): number {
    return this.within(this.register.stored);
  }

  set value(value: number) {
    this.register.stored = (this.register.stored & ~this.mask) | ((value << this.low) & this.mask);
  }

  within(word: number): number {
    return (word & this.mask) >>> this.low;
  }

  /** Blames the latest access to its register. */
  cause(): Cause {
    const { latestAccess, address, name } = this.register;
    return { access: latestAccess, address, register: name, field: this.name };
  }
}

/** A 32-bit register. Words are signed, as they cross the WASM boundary fastest that way. */
export class Register {
  /** With its block's name, as in MPU_CM.CM_CLKEN_PLL_MPU. The bus fills in these seven. */
  name = "";
  address = 0;
  // The halves of the address, signed, as the firmware passes them.
  high = 0;
  low = 0;
  guard: Peripheral["guard"] = undefined;
  isHalfWord = false;
  shapes: number | undefined = undefined;
  latestAccess = 0;
  stored = 0;
  readonly fields: readonly Field[];
  readonly onRead: FieldSpec["onRead"] = undefined;
  private readonly resetWord: number;
  private readonly storedMask: number = 0;
  private readonly clearMask: number = 0;
  private readonly enumeratedMask: number = 0;
  private readonly reservedMask: number;
  private readonly isReadOnly: boolean;
  private readonly computed: Field[] = [];
  private readonly enumerated: Field[] = [];
  private readonly hooked: Field[] = [];

  constructor(
    readonly offset: number,
    fields: Readonly<Record<string, Field>>,
  ) {
    let definedMask = 0;
    let writableMask = 0;
    for (const name in fields) {
      const part = fields[name] as Field;
      part.name = name;
      part.register = this;
      part.value = part.reset;
      definedMask |= part.mask;
      if (part.access !== "read-only") writableMask |= part.mask;
      if (part.access === "read-write") this.storedMask |= part.mask;
      if (part.access === "write-1-to-clear") this.clearMask |= part.mask;
      if (part.read) this.computed.push(part);
      if (part.meanings && part.access !== "read-only" && part.meanings.size < 2 ** (part.high - part.low + 1)) {
        this.enumerated.push(part);
        this.enumeratedMask |= part.mask;
      }
      if (part.onWrite || part.onChange) this.hooked.push(part);
      this.onRead ??= part.onRead;
    }
    this.fields = Object.values(fields);
    this.resetWord = this.stored;
    this.isReadOnly = definedMask !== 0 && writableMask === 0;
    // Writing all ones is the usual way to clear a status register.
    this.reservedMask = this.clearMask !== 0 && this.clearMask === writableMask ? 0 : ~definedMask;
  }

  /** The hardware's doing: it runs no hook. */
  reset(): void {
    this.stored = this.resetWord;
  }

  /** Has no side effect, so a debugger may call it too. */
  read(): number {
    let word = this.stored;
    for (let index = 0; index < this.computed.length; index++) {
      const part = this.computed[index] as Field;
      word = (word & ~part.mask) | (((part.read as () => number)() << part.low) & part.mask);
    }
    return word;
  }

  write(word: number): void {
    const before = this.stored;
    // What a field already holds is not reserved.
    const suspect = (word & this.reservedMask) | ((word ^ before) & this.enumeratedMask);
    if (this.isReadOnly || suspect !== 0) this.checkWrite(word, suspect);
    const after = ((before & ~this.storedMask) | (word & this.storedMask)) & ~(word & this.clearMask);
    this.stored = after;
    for (let index = 0; index < this.hooked.length; index++) {
      const part = this.hooked[index] as Field;
      if (part.onWrite !== undefined) part.onWrite(part.within(word));
      if (part.onChange !== undefined && ((before ^ after) & part.mask) !== 0) part.onChange(part.within(after));
    }
  }

  /** As in `EN_MPU_DPLL=7(lock) MPU_DPLL_FREQSEL=3`. */
  describe(word: number): string {
    const describeField = (part: Field): string => {
      const value = part.within(word);
      const meaning = part.meanings?.get(value);
      return `${part.name}=${value > 0xffff ? formatHex(value) : value}${meaning ? `(${meaning})` : ""}`;
    };
    return this.fields.map(describeField).join(" ");
  }

  cause(): Cause {
    return { access: this.latestAccess, address: this.address, register: this.name };
  }

  private checkWrite(word: number, suspect: number): void {
    if (this.isReadOnly) throw new Violation(COMMON_RULES.readOnly, `${this.name} is read-only`, this.cause());
    if ((word & this.reservedMask) !== 0) {
      const bits = formatHex((word & this.reservedMask) >>> 0);
      throw new Violation(COMMON_RULES.reservedValue, `the bits ${bits} are reserved`, this.cause());
    }
    for (let index = 0; index < this.enumerated.length; index++) {
      const part = this.enumerated[index] as Field;
      if ((suspect & part.mask) === 0) continue;
      const value = part.within(word);
      if (value < 32 ? (part.smallValues >> value) & 1 : part.meanings?.has(value)) continue;
      throw new Violation(COMMON_RULES.reservedValue, `${value} is a reserved value of ${part.name}`, part.cause());
    }
  }
}
