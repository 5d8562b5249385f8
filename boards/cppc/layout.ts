import { chain } from "../../host/common/chain.js";
import { shapeOf } from "../../host/sim/register.js";
import {
  type Cause,
  type Field,
  type FieldSpec,
  field,
  type Peripheral,
  type Register,
  register,
} from "../../host/soc/index.js";
import type { CppcRegister } from "./description.js";

export type BitRange = Pick<CppcRegister, "address" | "accessBits" | "offset" | "width">;

/** The part of a register that lies in one 32-bit word. `weight` is the place value of its lowest bit. */
export interface Slice {
  readonly word: number;
  readonly low: number;
  readonly bits: number;
  readonly weight: number;
}

export function slicesOf({ address, offset, width }: BitRange): Slice[] {
  const slices: Slice[] = [];
  for (let done = 0; done < width; ) {
    const position = 8 * (address % 4) + offset + done;
    const bits = Math.min(width - done, 32 - (position % 32));
    slices.push({ word: address - (address % 4) + 4 * (position >> 5), low: position % 32, bits, weight: 2 ** done });
    done += bits;
  }
  return slices;
}

export function keyOf({ address, offset, width }: BitRange): string {
  return `${address}:${offset}:${width}`;
}

export interface CellSpec {
  readonly isWritable?: boolean;
  readonly reset?: number;
  /** Supplies the value on each read, in place of what was stored. */
  readonly read?: (() => number) | undefined;
  readonly onRead?: (() => void) | undefined;
  /** Notifies the listeners on every write, even if the value does not change. */
  readonly notifiesEveryWrite?: boolean;
}

/** A register as _CPC describes it: a bit field that spans one or two bus words. */
export class Cell {
  readonly parts: readonly { readonly word: number; readonly weight: number; readonly field: Field }[];
  /** Set if the cell lies in one word, as most do. Its value then needs no arithmetic. */
  private readonly onlyField: Field | undefined;
  hasListener = false;
  /** The kind of hook that calls the listeners. Undefined if the cell is read-only. */
  private readonly hook: "onWrite" | "onChange" | undefined;

  constructor(range: BitRange, { isWritable, reset = 0, read, onRead, notifiesEveryWrite }: CellSpec) {
    const slices = slicesOf(range);
    const hook = notifiesEveryWrite || slices.length > 1 ? "onWrite" : "onChange";
    this.hook = isWritable ? hook : undefined;
    this.parts = slices.map((slice) => {
      const spec: FieldSpec = {
        access: isWritable ? "read-write" : "read-only",
        reset: Math.floor(reset / slice.weight) % 2 ** slice.bits,
        ...(read ? { read: () => Math.floor(read() / slice.weight) } : {}),
        ...(onRead ? { onRead } : {}),
      };
      return { word: slice.word, weight: slice.weight, field: field(slice.low + slice.bits - 1, slice.low, spec) };
    });
    this.onlyField = slices.length === 1 ? this.parts[0]?.field : undefined;
  }

  get value(): number {
    if (this.onlyField !== undefined) return this.onlyField.value;
    let value = 0;
    for (const part of this.parts) value += part.field.value * part.weight;
    return value;
  }

  set value(value: number) {
    for (const part of this.parts) part.field.value = Math.floor(value / part.weight);
  }

  /** Calls `listener` when the firmware has written a value. Call this before `Layout.toBlocks`. */
  addListener(listener: () => void): void {
    // The upper word is written last, and only then is the value complete.
    const { field: upper } = this.parts.at(-1) as { field: Field };
    if (this.hook) upper[this.hook] = chain(upper[this.hook] as (() => void) | undefined, listener);
    this.hasListener = true;
  }

  cause(): Cause {
    return (this.parts[0] as { field: Field }).field.cause();
  }
}

/** The block name and register name under which a cell is mapped. */
export interface Label {
  readonly block: string;
  readonly name: string;
  /** The name of the word, if other cells share it. */
  readonly wordName?: string | undefined;
  readonly guard?: ((register: Register) => void) | undefined;
}

interface Word {
  readonly label: Label;
  readonly fields: Record<string, Field>;
  shapes: number;
}

/** Collects cells at the addresses that the board gives, and groups them into words. Cells must not overlap. */
export class Layout {
  private readonly cells = new Map<string, Cell>();
  private readonly words = new Map<number, Word>();

  /** CPUs that name the same bits share one cell, which uses the first caller's `spec`. */
  place(range: BitRange, label: Label, spec: CellSpec): Cell {
    const known = this.cells.get(keyOf(range));
    const cell = known ?? new Cell(range, spec);
    const first = range.address - (range.address % 4);
    this.wordAt(first, label).shapes |= shapeOf(range.address, range.accessBits);
    if (range.accessBits === 64) this.wordAt(first + 4, { ...label, name: `${label.name}_HIGH` });
    if (known) return known;
    this.cells.set(keyOf(range), cell);
    for (const part of cell.parts) {
      const { fields } = this.wordAt(part.word, label);
      fields[label.name in fields ? `${label.block}_${label.name}` : label.name] = part.field;
    }
    return cell;
  }

  /** Returns one block for each word. */
  toBlocks(): Peripheral[] {
    const usedNames = new Set<string>();
    return [...this.words].map(([base, { label, fields, shapes }]) => {
      const preferred = (Object.keys(fields).length > 1 && label.wordName) || label.name;
      const name = usedNames.has(`${label.block}.${preferred}`) ? label.name : preferred;
      usedNames.add(`${label.block}.${name}`);
      return { name: label.block, base, registers: { [name]: register(0, fields) }, guard: label.guard, shapes };
    });
  }

  private wordAt(address: number, label: Label): Word {
    const word = this.words.get(address) ?? { label, fields: {}, shapes: 0 };
    this.words.set(address, word);
    return word;
  }
}
