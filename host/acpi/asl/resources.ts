import { suggest } from "../../common/suggest.js";
import { argumentOf, parseStatements, type Term } from "./terms.js";
import { errorAt } from "./tokens.js";
import { integerOf, mismatch, numberOf, type Value } from "./values.js";

/** An ACPI Generic Address Structure. The address space ID is not yet decoded. */
export interface GenericAddress {
  readonly space: number;
  readonly bitWidth: number;
  readonly bitOffset: number;
  readonly accessSize: number;
  readonly address: bigint;
}

// The layout of a Register descriptor. The offsets use ASL's field names.
const REGISTER_TAG = 0x82;
const OFFSETS = { _ASI: 3, _RBW: 4, _RBO: 5, _ASZ: 6, _ADR: 7 };
const ADDRESS_END = 15;
const END_TAG = 0x79;

const SPACES = { SystemMemory: 0, SystemIO: 1, PCC: 0x0a, PlatformCommChannel: 0x0a, FFixedHW: 0x7f };

/** Encodes `ResourceTemplate () { Register (…) }` as a buffer. */
export function registerOfTemplate(template: Term, evaluate: (term: Term) => Value): Value {
  const [register, extra] = parseStatements(template.body ?? []);
  if (register?.keyword !== "REGISTER" || extra) {
    throw errorAt(
      (extra ?? register ?? template).token,
      "this template is not a single Register",
      "give it one Register (…)",
    );
  }
  const byte = (index: number, what: string) => numberOf(evaluate(argumentOf(register, index)), what, 8).value;
  const { keyword, token } = argumentOf(register, 0);
  const named = Object.entries(SPACES).find(([name]) => name.toUpperCase() === keyword)?.[1];
  if (named === undefined && token.kind === "word" && keyword !== "ZERO" && keyword !== "ONE") {
    throw errorAt(token, `registers in ${token.text} are not supported`, suggest(token.text, Object.keys(SPACES)));
  }
  const bytes = Uint8Array.of(REGISTER_TAG, ADDRESS_END - OFFSETS._ASI, ...Array(ADDRESS_END - 2).fill(0), END_TAG, 0);
  bytes[OFFSETS._ASI] = named ?? byte(0, "the address space");
  bytes[OFFSETS._RBW] = byte(1, "the bit width");
  bytes[OFFSETS._RBO] = byte(2, "the bit offset");
  bytes[OFFSETS._ASZ] = register.args?.[4] ? byte(4, "the access size") : 0;
  const address = integerOf(evaluate(argumentOf(register, 3)), "the address");
  new DataView(bytes.buffer).setBigUint64(OFFSETS._ADR, address, true);
  return { kind: "buffer", value: bytes, token: register.token };
}

/** Decodes the register in a buffer. The buffer comes from a ResourceTemplate, or from a disassembler's raw bytes. */
export function decodeRegister(value: Value, what: string): GenericAddress {
  if (value.kind !== "buffer" || value.value[0] !== REGISTER_TAG || value.value.length < ADDRESS_END) {
    throw mismatch(value, what, "a register");
  }
  const view = new DataView(value.value.buffer);
  return {
    space: view.getUint8(OFFSETS._ASI),
    bitWidth: view.getUint8(OFFSETS._RBW),
    bitOffset: view.getUint8(OFFSETS._RBO),
    accessSize: view.getUint8(OFFSETS._ASZ),
    address: view.getBigUint64(OFFSETS._ADR, true),
  };
}

/** Returns the byte offset for a path like `REG0._ADR`, where REG0 is the only Register of a template. */
export function offsetOfTag(path: string): number | undefined {
  return Object.entries(OFFSETS).find(([tag]) => path.endsWith(`.${tag}`))?.[1];
}
