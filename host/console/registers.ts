import { InputError } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";
import { aligned } from "../common/text.js";
import { formatHex, formatTime, parseTime } from "../common/units.js";
import type { Machine } from "../machine/machine.js";
import { type Bits, findBits, shortNameOf } from "../machine/registers.js";
import type { Field, Register } from "../sim/register.js";
import { type Command, type Context, type PendingRun, parseInteger } from "./command.js";
import { passTime } from "./run.js";

const DEFAULT_WAIT = "10s";

function bitsOf({ hardware: { registers } }: Machine, text: string): Bits {
  if (!/^\d/.test(text)) return findBits(registers, text);
  // A boot loader's md reads bare digits as hexadecimal.
  if (/^[\da-f]{8}$/i.test(text)) throw new InputError(`the address ${text} has no 0x`, `write 0x${text}`);
  return findBits(registers, parseInteger(text, "an address", 0, Number.MAX_SAFE_INTEGER));
}

/** Completes block names and unique short names. After a dot, completes a block's registers or a register's fields. */
function completeName([typed = "", ...others]: readonly string[], { machine }: Context): string[] {
  if (others.length > 0) return [];
  const { registers } = machine.hardware;
  const owner = typed.slice(0, Math.max(0, typed.lastIndexOf("."))).toUpperCase();
  if (owner === "") {
    const shortNames = registers.map(shortNameOf);
    const unique = shortNames.filter((name) => shortNames.indexOf(name) === shortNames.lastIndexOf(name));
    return [...unique, ...registers.map(({ name }) => name.slice(0, name.indexOf(".") + 1))];
  }
  return registers.flatMap((register) => {
    if (register.name.startsWith(`${owner}.`)) return [register.name];
    const isOwner = register.name === owner || shortNameOf(register) === owner;
    return isOwner ? register.fields.map(({ name }) => `${owner}.${name}`) : [];
  });
}

function formatField(field: Field, word: number): string {
  const value = field.within(word);
  const meaning = field.meanings?.get(value);
  return `${value}${value > 9 ? ` = ${formatHex(value, 1)}` : ""}${meaning ? ` (${meaning})` : ""}`;
}

/** Returns a line for the word, then one for each field, highest first. Fields that differ from `before` are marked. */
function decode({ register, field }: Bits, word: number, before = word): string[] {
  const fields = field ? [field] : register.fields.toSorted((one, other) => other.low - one.low);
  const rows = fields.map((shown) => [
    "",
    shown.high === shown.low ? String(shown.low) : `${shown.high}:${shown.low}`,
    shown.name,
    formatField(shown, word),
    shown.within(before) === shown.within(word) ? "" : `was ${formatField(shown, before)}`,
  ]);
  return [`${formatHex(register.address)} ${formatHex(word >>> 0)} ${register.name}`, ...aligned(rows)];
}

function parseFieldValue(field: Field, text: string): number {
  const values = new Map([...(field.meanings ?? [])].map(([value, name]) => [name, value]));
  if (values.size === 0 || /^\d/.test(text)) return parseInteger(text, field.name, 0, field.within(-1));
  const value = values.get(text);
  if (value === undefined) throw new InputError(`${field.name} cannot be "${text}"`, suggest(text, values.keys()));
  return value;
}

/** Returns the word that sets `field` and keeps the other fields. Other write-1-to-clear fields are written as 0. */
function withField(register: Register, field: Field, value: number): number {
  const cleared = register.fields.filter((candidate) => candidate === field || candidate.access === "write-1-to-clear");
  return cleared.reduce((word, { mask }) => word & ~mask, register.read()) | (value << field.low);
}

function watch(machine: Machine, bits: Bits, ns: number): PendingRun {
  const { register, field } = bits;
  let written: string[] | undefined;
  const listen = (word: number): void => {
    const before = register.read();
    if (written || (field && field.within(word) === field.within(before))) return;
    written = [`written at ${formatTime(machine.runner.nowNs, 7)}:`, ...decode({ register }, word, before)];
  };
  const pendingRun = passTime(machine, ns, () => written !== undefined);
  return {
    advance(shouldPause) {
      const stopListening = machine.hardware.watchWrites(register, listen);
      try {
        return pendingRun.advance(shouldPause);
      } finally {
        stopListening();
      }
    },
    report: () => [
      ...(written ?? [field ? `no write changed ${field.name}` : `${register.name} was not written`]),
      ...pendingRun.report(),
    ],
  };
}

export const REGISTER_COMMANDS: readonly Command[] = [
  {
    usage: "md ADDRESS|REGISTER[.FIELD]",
    summary: "show a register and its fields without side effects, as a debugger would",
    details: () => ["Add the block's name only if several blocks have the register: PM_PWSTCTRL_PER, but I2C2.I2C_SA."],
    parse([text = ""], { machine }) {
      const bits = bitsOf(machine, text);
      return () => decode(bits, bits.register.read());
    },
    complete: completeName,
  },
  {
    usage: "mw ADDRESS|REGISTER[.FIELD] VALUE",
    summary: "write a register from CPU 0, bypassing the firmware; the model's rules still apply",
    details: () => [
      "A field takes a number, or a name that md shows, and the other fields keep their values.",
      "The firmware is not told, so it may still assume the value that it last wrote.",
    ],
    isAction: true,
    parse([text = "", valueText = ""], { machine }) {
      const { register, field } = bitsOf(machine, text);
      const value = field
        ? parseFieldValue(field, valueText)
        : parseInteger(valueText, "a register's value", 0, 0xffff_ffff);
      return () => void machine.hardware.poke(register.address, field ? withField(register, field, value) : value);
    },
    complete: completeName,
  },
  {
    usage: "watch ADDRESS|REGISTER[.FIELD] [TIME]",
    summary: `run until a write to the register, or one that changes the field; TIME (${DEFAULT_WAIT}) is the limit`,
    details: () => [
      "The firmware finishes its current call before the board pauses, so md may already show a later value.",
    ],
    advancesTime: true,
    parse([text = "", ...time], { machine }) {
      const bits = bitsOf(machine, text);
      const ns = parseTime(time.join(" ") || DEFAULT_WAIT);
      return () => watch(machine, bits, ns);
    },
    complete: completeName,
  },
];
