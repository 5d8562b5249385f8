import { formatHex } from "../../common/units.js";
import type { Field, Register } from "../../sim/register.js";
import type { DecodedRegister, RegisterQuery, RegisterReadings } from "../view.js";

const MAX_ROWS = 100;

const blockOf = ({ name }: Register): string => name.slice(0, name.indexOf("."));

function formatField(field: Field, word: number): string {
  const value = field.within(word);
  const meaning = field.meanings?.get(value);
  return `${value > 0xffff ? formatHex(value, 1) : value}${meaning ? ` (${meaning})` : ""}`;
}

/** Reads every register as a debugger would, and tracks which have changed since the previous read. */
export class Inspector {
  private readonly everChanged = new Set<Register>();
  private words: Map<Register, number>;
  private earlier: Map<Register, number>;
  private sampledAtNs = -1;

  constructor(private readonly registers: readonly Register[]) {
    this.words = this.readAll();
    this.earlier = this.words;
  }

  get blocks(): string[] {
    return [...new Set(this.registers.map(blockOf))];
  }

  /** A register stays marked as changed until simulated time advances. */
  read(nowNs: number, { block, text, chosen }: RegisterQuery): RegisterReadings {
    if (nowNs !== this.sampledAtNs) this.sample(nowNs);
    const wanted = text.trim().toUpperCase();
    const matches = this.registers.filter((register) => {
      if (wanted === "") return block === undefined ? this.everChanged.has(register) : blockOf(register) === block;
      const names = [register.name, formatHex(register.address), ...register.fields.map(({ name }) => name)];
      return names.some((name) => name.toUpperCase().includes(wanted));
    });
    // List registers with more fields first. Counters always change, and are the least informative.
    if (wanted === "" && block === undefined) matches.sort((a, b) => b.fields.length - a.fields.length);
    const shown = matches.find(({ name }) => name === chosen) ?? matches[0];
    return {
      rows: matches.slice(0, MAX_ROWS).map((register) => ({
        name: register.name,
        word: this.words.get(register) ?? 0,
        hasChanged: this.hasChanged(register),
      })),
      leftOut: Math.max(0, matches.length - MAX_ROWS),
      chosen: shown && this.decode(shown),
    };
  }

  private sample(nowNs: number): void {
    this.sampledAtNs = nowNs;
    this.earlier = this.words;
    this.words = this.readAll();
    for (const register of this.registers) if (this.hasChanged(register)) this.everChanged.add(register);
  }

  private readAll(): Map<Register, number> {
    return new Map(this.registers.map((register) => [register, register.read() >>> 0]));
  }

  private hasChanged(register: Register): boolean {
    return this.words.get(register) !== this.earlier.get(register);
  }

  private decode(register: Register): DecodedRegister {
    const [word = 0, before = 0] = [this.words.get(register), this.earlier.get(register)];
    const fields = register.fields
      .toSorted((a, b) => b.low - a.low)
      .map((field) => ({
        bits: field.high === field.low ? `${field.low}` : `${field.high}:${field.low}`,
        name: field.name,
        value: formatField(field, word),
        was: field.within(word) === field.within(before) ? undefined : formatField(field, before),
      }));
    return { name: register.name, address: register.address, fields };
  }
}
