import { formatHex } from "../common/units.js";
import { type Cause, COMMON_RULES, Violation } from "./violation.js";

export const ACCESS_TYPES = ["read-write", "read-only", "write-only", "write-1-to-clear"] as const;

export type Access = (typeof ACCESS_TYPES)[number];

/** A register's size in bits. A 64-bit register is declared as two 32-bit words: see `Peripheral.shapes`. */
export type Width = 8 | 16 | 32;

/** The mask of an access that covers the whole register. */
export const ALL_BITS = -1;

export interface FieldSpec {
  readonly access?: Access;
  readonly reset?: number;
  /** The field's valid values, by name. All other values are reserved. */
  readonly values?: Readonly<Record<string, number>>;
  /** Supplies the value on each read, in place of what was stored. */
  readonly read?: () => number;
  /** Runs after each CPU read that covers the field. A debugger's read does not run it. */
  readonly onRead?: () => void;
  /** Runs on each write that covers the field. Hooks run in declaration order, after all fields are updated. */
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

/** `width` defaults to 32 bits, or to 16 in a peripheral with `hasHalfWords`. */
export function register(offset: number, fields: Readonly<Record<string, Field>>, width?: Width): Register {
  return new Register(offset, fields, width);
}

/** Encodes an access's width and its byte offset in a word as one bit, for use in `Peripheral.shapes`. */
export function shapeOf(address: number, bits: number): number {
  return 1 << (4 * Math.log2(bits / 8) + (address % 4));
}

/** A block of registers. The bus, the MMIO log and the docs all read this one declaration. */
export interface Peripheral {
  readonly name: string;
  readonly base: number;
  readonly registers: Readonly<Record<string, Register>>;
  /** The registers are 16 bits wide. A register that is alone in its word also accepts 32-bit accesses. */
  readonly hasHalfWords?: boolean | undefined;
  /**
   * The accesses that the registers accept: `shapeOf` values, ORed together. By default a register accepts only
   * accesses of its own width. A 64-bit access also covers the 32-bit register in the next word.
   */
  readonly shapes?: number | undefined;
  /** Runs before each access, and throws a Violation if the block cannot be reached. */
  readonly guard?: ((register: Register) => void) | undefined;
}

/** A peripheral that most runs never access. Creating it on demand shortens every boot. */
export interface DeferredPeripheral {
  /** The address of one of its registers. All of them must lie in the same 4 KiB page. */
  readonly address: number;
  create(): Peripheral;
}

export class Field {
  name = "";
  register!: Register;
  readonly mask: number;
  readonly access: Access;
  readonly values: FieldSpec["values"];
  /** Bit n is set if the value n is valid. For values below 32 this is much faster than `meanings`. */
  readonly validValueBits: number = 0;
  readonly reset: number;
  // The hooks are copied from the spec so that all fields have the same object layout, which keeps accesses fast.
  readonly read: FieldSpec["read"];
  readonly onRead: FieldSpec["onRead"];
  // The write hooks may be replaced until the field is put in a register.
  onWrite: FieldSpec["onWrite"];
  onChange: FieldSpec["onChange"];
  // A register keeps two linked lists: its fields with a `read` hook, and its fields with a write hook.
  nextComputed: Field | undefined = undefined;
  nextWithWriteHook: Field | undefined = undefined;
  private cachedMeanings: ReadonlyMap<number, string> | undefined = undefined;

  constructor(
    readonly high: number,
    readonly low: number,
    spec: FieldSpec,
  ) {
    this.mask = (-1 >>> (31 - high + low)) << low;
    this.access = spec.access ?? "read-write";
    this.values = spec.values;
    for (const name in spec.values) {
      const value = spec.values[name] as number;
      if (value < 32) this.validValueBits |= 1 << value;
    }
    this.reset = spec.reset ?? 0;
    this.read = spec.read;
    this.onRead = spec.onRead;
    this.onWrite = spec.onWrite;
    this.onChange = spec.onChange;
  }

  /** The name of each valid value. Undefined if every value is valid. Most runs never need this map. */
  get meanings(): ReadonlyMap<number, string> | undefined {
    this.cachedMeanings ??= this.values && new Map(Object.entries(this.values).map(([name, value]) => [value, name]));
    return this.cachedMeanings;
  }

  /** False if every value is known to be valid. */
  get mayHaveReservedValues(): boolean {
    const maxValue = this.within(ALL_BITS);
    return this.values !== undefined && (maxValue >= 31 || this.validValueBits !== ALL_BITS >>> (31 - maxValue));
  }

  /** The stored value. The model sets it to change the field from the hardware's side, which runs no hook. */
  get value(): number {
    return (this.register.stored & this.mask) >>> this.low;
  }

  set value(value: number) {
    this.register.stored = (this.register.stored & ~this.mask) | ((value << this.low) & this.mask);
  }

  /** Extracts this field from a value of the whole register. */
  within(word: number): number {
    return (word & this.mask) >>> this.low;
  }

  /** The cause of a violation in this field: the latest access to its register. */
  cause(): Cause {
    const { latestAccess, address, name } = this.register;
    return { access: latestAccess, address, register: name, field: this.name };
  }
}

/** A register of up to 32 bits. Values are signed integers, which cross the WASM boundary fastest. */
export class Register {
  // `Bus.map` sets the properties from `name` to `shapes`.
  /** Includes the peripheral's name, as in MPU_CM.CM_CLKEN_PLL_MPU. */
  name = "";
  address = 0;
  // The halves of the address, signed, as the firmware passes them.
  high = 0;
  low = 0;
  guard: Peripheral["guard"] = undefined;
  width: Width = 32;
  isHalfWord = false;
  shapes: number | undefined = undefined;
  latestAccess = 0;
  stored = 0;
  readonly fields: readonly Field[];
  readonly hasReadHooks: boolean;
  // The last two words that passed the check in every field. Firmware often switches a register between two values.
  private lastValidWord = Number.NaN;
  private earlierValidWord = Number.NaN;
  private readonly resetWord: number;
  private readonly storedMask: number = 0;
  private readonly clearMask: number = 0;
  private readonly enumeratedMask: number = 0;
  private readonly reservedMask: number;
  private readonly isReadOnly: boolean;
  // The bits of the fields that have each kind of hook. Most writes run no hook, and need not look at any field.
  private readonly onWriteMask: number = 0;
  private readonly onChangeMask: number = 0;
  // The heads of the lists of fields with hooks. A linked list is faster to walk than an array.
  private readonly firstComputed: Field | undefined = undefined;
  private readonly firstWithWriteHook: Field | undefined = undefined;
  /** For each bit of `enumeratedMask`, the field that holds it. */
  private readonly enumeratedByBit: Field[] = [];
  private readonly withReadHook: Field[] = [];

  constructor(
    readonly offset: number,
    fields: Readonly<Record<string, Field>>,
    readonly declaredWidth?: Width,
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
      if (part.onWrite) this.onWriteMask |= part.mask;
      if (part.onChange) this.onChangeMask |= part.mask;
      if (part.mayHaveReservedValues && part.access !== "read-only") {
        for (let position = part.low; position <= Math.min(part.high, 31); position++) {
          this.enumeratedByBit[position] = part;
        }
        this.enumeratedMask |= part.mask;
      }
      if (part.onRead) this.withReadHook.push(part);
    }
    this.hasReadHooks = this.withReadHook.length > 0;
    this.fields = Object.values(fields);
    for (let index = this.fields.length - 1; index >= 0; index--) {
      const part = this.fields[index] as Field;
      part.nextComputed = this.firstComputed;
      part.nextWithWriteHook = this.firstWithWriteHook;
      if (part.read) this.firstComputed = part;
      if (part.onWrite || part.onChange) this.firstWithWriteHook = part;
    }
    this.resetWord = this.stored;
    this.isReadOnly = definedMask !== 0 && writableMask === 0;
    // Writing all ones is the usual way to clear a status register.
    this.reservedMask = this.clearMask !== 0 && this.clearMask === writableMask ? 0 : ~definedMask;
  }

  /** Resets the register from the hardware's side, which runs no hook. */
  reset(): void {
    this.stored = this.resetWord;
  }

  /** Returns the value without side effects, so a debugger may call it too. */
  read(): number {
    let word = this.stored;
    for (let part = this.firstComputed; part !== undefined; part = part.nextComputed) {
      word = (word & ~part.mask) | (((part.read as () => number)() << part.low) & part.mask);
    }
    return word;
  }

  /** Runs the `onRead` hook of each field that has a bit in `accessMask`. */
  runReadHooks(accessMask: number): void {
    for (let index = 0; index < this.withReadHook.length; index++) {
      const part = this.withReadHook[index] as Field;
      if ((part.mask & accessMask) !== 0) part.onRead?.();
    }
  }

  /** Extends a write to the bits of `accessMask` into a full word that leaves all other bits unchanged. */
  extendWrite(value: number, accessMask: number): number {
    // Writing back a pending write-1-to-clear bit would clear it.
    return (this.stored & ~this.clearMask & ~accessMask) | (value & accessMask);
  }

  /** `accessMask` is ALL_BITS, or else the bits of a narrow write, for which `word` comes from `extendWrite`. */
  write(word: number, accessMask: number): void {
    const before = this.stored;
    // Writing back a field's current value is always allowed, even if that value is reserved.
    const bitsToCheck = ((word & this.reservedMask) | ((word ^ before) & this.enumeratedMask)) & accessMask;
    if (this.isReadOnly || (bitsToCheck !== 0 && word !== this.lastValidWord && word !== this.earlierValidWord)) {
      this.checkWrite(word, bitsToCheck);
    }
    const after = ((before & ~this.storedMask) | (word & this.storedMask)) & ~(word & this.clearMask);
    this.stored = after;
    const hookBits = (accessMask & this.onWriteMask) | ((before ^ after) & this.onChangeMask);
    if (hookBits !== 0) this.runWriteHooks(hookBits, word, before ^ after);
  }

  /** Formats `word` field by field, as in `EN_MPU_DPLL=7(lock) MPU_DPLL_FREQSEL=3`. */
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

  /** Runs the hooks of each field that has a bit in `hookBits`, after a write of `word` has changed `changedBits`. */
  private runWriteHooks(hookBits: number, word: number, changedBits: number): void {
    const after = this.stored;
    for (let part = this.firstWithWriteHook; part !== undefined; part = part.nextWithWriteHook) {
      if ((part.mask & hookBits) === 0) continue;
      if (part.onWrite !== undefined) part.onWrite(part.within(word));
      if (part.onChange !== undefined && (changedBits & part.mask) !== 0) part.onChange(part.within(after));
    }
  }

  private checkWrite(word: number, bitsToCheck: number): void {
    if (this.isReadOnly) throw new Violation(COMMON_RULES.readOnly, `${this.name} is read-only`, this.cause());
    if ((word & this.reservedMask) !== 0) {
      const bits = formatHex((word & this.reservedMask) >>> 0);
      throw new Violation(COMMON_RULES.reservedValue, `the bits ${bits} are reserved`, this.cause());
    }
    if (this.findReservedField(word, this.enumeratedMask) === undefined) {
      this.earlierValidWord = this.lastValidWord;
      this.lastValidWord = word;
      return;
    }
    const part = this.findReservedField(word, bitsToCheck);
    if (part === undefined) return;
    const message = `${part.within(word)} is a reserved value of ${part.name}`;
    throw new Violation(COMMON_RULES.reservedValue, message, part.cause());
  }

  /** The highest field that has a bit in `bits`, and a reserved value in `word`. */
  private findReservedField(word: number, bits: number): Field | undefined {
    for (let unchecked = bits; unchecked !== 0; ) {
      const part = this.enumeratedByBit[31 - Math.clz32(unchecked)] as Field;
      unchecked &= ~part.mask;
      const value = part.within(word);
      if (!(value < 32 ? (part.validValueBits >> value) & 1 : part.meanings?.has(value))) return part;
    }
    return undefined;
  }
}
