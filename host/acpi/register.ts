import { InputError, type Place } from "../common/diagnostic.js";
import { formatHex } from "../common/units.js";
import { decodeRegister, type GenericAddress } from "./asl/resources.js";
import { placeOf } from "./asl/tokens.js";
import type { Value } from "./asl/values.js";
import type { Absent, AddressSpace, Register } from "./description.js";

export const SPACES = new Map<number, AddressSpace>([
  [0, "SystemMemory"],
  [1, "SystemIO"],
  [0x0a, "PCC"],
  [0x7f, "FFixedHW"],
]);

/** A SystemMemory register at address 0 is null, whatever its width: Arm's RD-V3 declares a 32-bit null register. */
export function describeRegister(raw: GenericAddress, place: Place): Register | Absent {
  const space = SPACES.get(raw.space);
  if (!space) {
    const remedy = `use one of: ${[...SPACES.values()].join(", ")}`;
    throw new InputError(`registers in address space ${formatHex(raw.space, 2)} are not supported`, remedy, { place });
  }
  if (space === "SystemMemory" && raw.address === 0n) return { kind: "absent", written: "null-register", place };
  return { kind: "register", ...raw, space, place };
}

/** Decodes a register. The integer 0 and a null register both mean that the register is absent. */
export function optionalRegister(value: Value, what: string): Register | Absent {
  const place = placeOf(value.token);
  if (value.kind === "integer" && value.value === 0n) return { kind: "absent", written: "zero", place };
  return describeRegister(decodeRegister(value, what), place);
}
