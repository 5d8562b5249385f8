// The bus has one register at each address, and one field at each bit. This file merges those that overlap.

import type { Width } from "../sim/register.js";
import type { SvdField, SvdPeripheral, SvdRegister } from "./description.js";
import { NameScope } from "./names.js";

export interface MergedRegister extends SvdRegister {
  /** The names of the other registers at this address, which this one stands for. */
  readonly alternates: readonly string[];
}

export interface MergedPeripheral extends SvdPeripheral {
  readonly registers: readonly MergedRegister[];
  /** Set if the driver may access a part of a register, through a narrower alternate. */
  readonly accessWidths: readonly Width[] | undefined;
  /** The other peripherals that declare some of this one's registers. */
  readonly sharesWith: readonly string[];
}

/** One register of the bus, which takes in the registers that it overlaps. */
class Slot {
  readonly alternates: string[] = [];
  readonly accessWidths = new Set<Width>();
  private readonly fields: SvdField[] = [];
  private readonly names: NameScope;
  /** For each bit, its field's position in `fields`. */
  private readonly owners: (number | undefined)[] = [];

  constructor(
    readonly peripheral: SvdPeripheral,
    readonly register: SvdRegister,
  ) {
    this.names = new NameScope(new Set(register.fields.map(({ name }) => name)));
    this.add(peripheral, register);
  }

  add(peripheral: SvdPeripheral, register: SvdRegister): void {
    const shift = 8 * (peripheral.base + register.offset - this.peripheral.base - this.register.offset);
    for (const field of register.fields) this.addField({ ...field, high: field.high + shift, low: field.low + shift });
    this.accessWidths.add(register.width);
    if (register === this.register) return;
    this.alternates.push(peripheral === this.peripheral ? register.name : `${peripheral.name}.${register.name}`);
  }

  /** A bit that is set at reset gets a field even if it is reserved, so that a driver may write it back. */
  finish(): MergedRegister {
    const { width, reset } = this.register;
    const access = this.fields.every((field) => field.access === "read-only") ? "read-only" : "read-write";
    for (const [high, low] of this.freeRanges(width - 1, 0)) {
      if (bitsOf(reset, high, low) === 0) continue;
      this.place({ name: `RESERVED${low}`, description: "", high, low, access, values: [], rejectsOtherValues: false });
    }
    const fields = [...this.fields].sort((one, other) => one.low - other.low);
    return { ...this.register, fields, alternates: this.alternates };
  }

  /** The earlier field keeps the bits that two fields share, and then accepts what either of them does. */
  private addField(field: SvdField): void {
    const overlapped = new Set(this.owners.slice(field.low, field.high + 1).filter((owner) => owner !== undefined));
    for (const owner of overlapped) this.fields[owner] = widened(this.fields[owner] as SvdField, field);
    if (overlapped.size === 0) {
      this.place(field);
      return;
    }
    for (const [high, low] of this.freeRanges(field.high, field.low)) {
      this.place({ ...field, name: `${field.name}_${high}_${low}`, high, low, values: [], rejectsOtherValues: false });
    }
  }

  private place(field: SvdField): void {
    const position = this.fields.push({ ...field, name: this.names.claim(field.name) }) - 1;
    for (let bit = field.low; bit <= field.high; bit++) this.owners[bit] = position;
  }

  private freeRanges(high: number, low: number): [high: number, low: number][] {
    const ranges: [number, number][] = [];
    for (let bit = low; bit <= high; bit++) {
      if (this.owners[bit] !== undefined) continue;
      const last = ranges.at(-1);
      if (last?.[0] === bit - 1) last[0] = bit;
      else ranges.push([bit, bit]);
    }
    return ranges;
  }
}

export function bitsOf(word: number, high: number, low: number): number {
  return Math.floor(word / 2 ** low) % 2 ** (high - low + 1);
}

function widened(field: SvdField, other: SvdField): SvdField {
  const readEffect = field.readEffect === other.readEffect ? field.readEffect : undefined;
  const merged = { ...field, readEffect, rejectsOtherValues: false };
  // If only one of the two can be written, it decides what a write does.
  const [writer = field, second = writer] = [field, other].filter(({ access }) => access !== "read-only");
  const agree = writer.access === second.access && writer.writeEffect === second.writeEffect;
  if (!agree) return { ...merged, access: "read-write", writeEffect: undefined };
  return { ...merged, access: writer.access, writeEffect: writer.writeEffect };
}

/**
 * Makes peripherals fit on one bus. Of the registers that overlap, the widest stays, and among those the first.
 * Each is aligned to its width, so a narrower register always lies wholly inside a wider one.
 */
export function mergeOverlaps(peripherals: readonly SvdPeripheral[]): MergedPeripheral[] {
  const slotsByByte = new Map<number, Slot>();
  const parts = peripherals.map((peripheral) => ({ peripheral, slots: [] as Slot[], sharesWith: new Set<string>() }));
  for (const width of [32, 16, 8]) {
    for (const { peripheral, slots, sharesWith } of parts) {
      for (const register of peripheral.registers.filter((each) => each.width === width)) {
        const address = peripheral.base + register.offset;
        const taken = slotsByByte.get(address);
        if (taken) {
          taken.add(peripheral, register);
          if (taken.peripheral !== peripheral) sharesWith.add(taken.peripheral.name);
        } else {
          const slot = new Slot(peripheral, register);
          slots.push(slot);
          for (let byte = 0; byte < width / 8; byte++) slotsByByte.set(address + byte, slot);
        }
      }
    }
  }
  return parts.map(({ peripheral, slots, sharesWith }) => {
    const hasPartialAccesses = slots.some(({ accessWidths }) => accessWidths.size > 1);
    const widths = new Set(slots.flatMap(({ accessWidths }) => [...accessWidths]));
    return {
      ...peripheral,
      registers: slots.map((slot) => slot.finish()).sort((one, other) => one.offset - other.offset),
      accessWidths: hasPartialAccesses ? [...widths].sort((one, other) => one - other) : undefined,
      sharesWith: [...sharesWith],
    };
  });
}
