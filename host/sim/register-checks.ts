// Finds mistakes in a model's register declarations. The bus calls these checks when it maps a peripheral, because
// only then is each register's full name known.

import { InputError } from "../common/diagnostic.js";
import { formatHex } from "../common/units.js";
import { ACCESS_TYPES, type Field, type Peripheral, type Register } from "./register.js";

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
    checkField(field, name, width);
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

function checkField(field: Field, registerName: string, width: number): void {
  const { high, low, access } = field;
  const error = (problem: string, remedy: string): InputError =>
    new InputError(`${registerName}.${field.name} ${problem}`, remedy);
  if (!isUnsigned(high) || !isUnsigned(low) || Math.max(high, low) >= width) {
    throw error(`is at ${formatBits(field)} of a ${width}-bit register`, `use bits 0 to ${width - 1}`);
  }
  if (high < low) throw error(`is at ${formatBits(field)}`, `put the high bit first: field(${low}, ${high})`);
  if (!ACCESS_TYPES.includes(access)) throw error(`has the access "${access}"`, `use ${ACCESS_TYPES.join(", ")}`);
  if (field.onChange && (access === "read-only" || access === "write-only")) {
    throw error(`is ${access}, so its onChange hook would never run`, "use onWrite, or change the access");
  }

  const maxValue = 2 ** (high - low + 1) - 1;
  const fits = (value: number): boolean => isUnsigned(value) && value <= maxValue;
  const rangeError = (what: string): InputError =>
    error(`(${formatBits(field)}) cannot hold ${what}`, `use 0 to ${maxValue}: the value is not shifted into place`);
  // JavaScript's bit operators give a negative number if bit 31 is set.
  const isSignedWord = high - low === 31 && field.reset === (field.reset | 0);
  if (!fits(field.reset) && !isSignedWord) throw rangeError(`its reset value ${field.reset}`);
  for (const [value, meaning] of field.meanings ?? []) {
    if (!fits(value)) throw rangeError(`the value ${meaning} = ${value}`);
  }
}

function formatBits({ high, low }: Field): string {
  return high === low ? `bit ${low}` : `bits ${high}:${low}`;
}
