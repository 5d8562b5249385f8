// Registers and their fields, by the names that a person types.

import { InputError } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";
import { formatHex } from "../common/units.js";
import type { Field, Register } from "../sim/register.js";

/** A whole register, or one field of it. */
export interface Bits {
  readonly register: Register;
  readonly field?: Field | undefined;
}

export const shortNameOf = ({ name }: Register): string => name.slice(name.indexOf(".") + 1);

/** Finds a register or field by address, or as REGISTER or REGISTER.FIELD, with or without the block's name. */
export function findBits(registers: readonly Register[], nameOrAddress: string | number): Bits {
  const [, registerName, fieldName] = /^(.*)\.(\w+)$/.exec(String(nameOrAddress).toUpperCase()) ?? [];
  const isBlock = (block: string): boolean => registers.some(({ name }) => name.startsWith(`${block}.`));
  const isRegister = (typed: string): boolean => registersNamed(registers, typed).length > 0;
  const namesField = registerName && fieldName && !isRegister(`${registerName}.${fieldName}`);
  if (!namesField || (isBlock(registerName) && !isRegister(registerName))) {
    return { register: findRegister(registers, nameOrAddress) };
  }
  const register = findRegister(registers, registerName);
  const names = register.fields.map(({ name }) => name);
  const field = register.fields.find(({ name }) => name.toUpperCase() === fieldName);
  if (!field) throw new InputError(`${register.name} has no field ${fieldName}`, suggest(fieldName, names));
  return { register, field };
}

function registersNamed(registers: readonly Register[], typed: string): Register[] {
  return registers.filter((register) => register.name === typed || shortNameOf(register) === typed);
}

function findRegister(registers: readonly Register[], nameOrAddress: string | number): Register {
  if (typeof nameOrAddress === "number") {
    const found = registers.find(({ address }) => address === nameOrAddress);
    if (found) return found;
    throw new InputError(
      `no register is at ${formatHex(nameOrAddress)}`,
      "see the SoC's page in docs/socs in the downclock package",
    );
  }
  const typed = nameOrAddress.toUpperCase();
  const found = registersNamed(registers, typed);
  if (found.length === 1) return found[0] as Register;
  const needsBlockName = found.length > 0 || typed.includes(".");
  const names = (found.length > 0 ? found : registers).map((register) =>
    needsBlockName ? register.name : shortNameOf(register),
  );
  throw new InputError(`"${nameOrAddress}" names ${found.length || "no"} registers`, suggest(typed, names));
}
