// Finds mistakes in a model's register declarations. The bus calls these checks when it maps a peripheral, because
// only then is each register's full name known.

import { InputError } from "../common/diagnostic.js";
import { formatHex } from "../common/units.js";
import { ACCESS_TYPES, ALL_BITS, type Field, type Peripheral, type Register } from "./register.js";

type Mistake = readonly [problem: string, remedy: string];

const isUnsigned = (value: number): boolean => Number.isSafeInteger(value) && value >= 0;

export function checkPeripheral({ name, base }: Peripheral): void {
  if (isUnsigned(base)) return;
  throw new InputError(
    `${name} has the base address ${base}`,
    "use a whole number that is not negative; note that | and << make addresses from 0x80000000 negative",
  );
}

export function checkRegister(register: Register, name: string, address: number, width: number): void {
  if (register.name !== "") {
    throw new InputError(`${name} is already mapped as ${register.name}`, "call register() once for each address");
  }
  if (width !== 8 && width !== 16 && width !== 32) {
    throw new InputError(`${name} is ${width} bits wide`, "use 8, 16 or 32; declare 64 bits as two 32-bit registers");
  }
  if (!isUnsigned(register.offset)) {
    throw new InputError(`${name} has the offset ${register.offset}`, "use a whole number of bytes, 0 or more");
  }
  if (address % (width / 8) !== 0) {
    throw new InputError(
      `${name} is ${width} bits wide, but its address ${formatHex(address)} is not a multiple of ${width / 8}`,
      "correct the offset, or pass the register's width to register()",
    );
  }
  let usedBits = 0;
  for (const field of register.fields) {
    if (field.register !== register) {
      throw new InputError(`${name} shares a field with another register`, "call field() or bit() once for each");
    }
    const mistake = findMistake(field, width);
    if (mistake) throw new InputError(`${name}.${field.name} ${mistake[0]}`, mistake[1]);
    if ((usedBits & field.mask) !== 0) throw fieldOverlapError(register, name, field);
    usedBits |= field.mask;
  }
}

export function overlapError(name: string, address: number, other: Register): InputError {
  return new InputError(
    `${name} at ${formatHex(address)} overlaps ${other.name} at ${formatHex(other.address)}`,
    "correct the base address, the offset or the width of one of them",
  );
}

function fieldOverlapError({ fields }: Register, registerName: string, field: Field): InputError {
  const other = fields.find(({ mask }) => (mask & field.mask) !== 0) as Field;
  return new InputError(
    `${registerName}.${field.name} (${formatBits(field)}) overlaps ${other.name} (${formatBits(other)})`,
    "give each bit to one field only",
  );
}

function findMistake(field: Field, width: number): Mistake | undefined {
  const { high, low, access } = field;
  if (!isUnsigned(high) || !isUnsigned(low) || Math.max(high, low) >= width) {
    return [`is at ${formatBits(field)} of a ${width}-bit register`, `use bits 0 to ${width - 1}`];
  }
  if (high < low) return [`is at ${formatBits(field)}`, `put the high bit first: field(${low}, ${high})`];
  if (!ACCESS_TYPES.includes(access)) return [`has the access "${access}"`, `use ${ACCESS_TYPES.join(", ")}`];
  if (field.onChange && (access === "read-only" || access === "write-only")) {
    return [`is ${access}, so its onChange hook would never run`, "use onWrite, or change the access"];
  }

  // JavaScript's bit operators give a negative number if bit 31 is set.
  const isSignedWord = high - low === 31 && field.reset === (field.reset | 0);
  if (!fits(field, field.reset) && !isSignedWord) return outOfRange(field, `its reset value ${field.reset}`);
  for (const meaning in field.values) {
    const value = field.values[meaning] as number;
    if (!fits(field, value)) return outOfRange(field, `the value ${meaning} = ${value}`);
  }
  return undefined;
}

function fits(field: Field, value: number): boolean {
  return isUnsigned(value) && value <= field.within(ALL_BITS);
}

function outOfRange(field: Field, what: string): Mistake {
  const remedy = `use 0 to ${field.within(ALL_BITS)}: the value is not shifted into place`;
  return [`(${formatBits(field)}) cannot hold ${what}`, remedy];
}

function formatBits({ high, low }: Field): string {
  return high === low ? `bit ${low}` : `bits ${high}:${low}`;
}
