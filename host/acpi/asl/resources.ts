import { suggest } from "../../common/suggest.js";
import { splitAtCommas } from "./brackets.js";
import { argumentOf, parseStatements, parseTerm, type Term } from "./terms.js";
import { errorAt } from "./tokens.js";
import { integerOf, numberOf, type Value } from "./values.js";

type Evaluate = (term: Term) => Value;

const SPACES = { SystemMemory: 0, SystemIO: 1, PCC: 0x0a, PlatformCommChannel: 0x0a, FFixedHW: 0x7f };

/** `ResourceTemplate () { Register (…) }`. */
export function registerOfTemplate(template: Term, evaluate: Evaluate): Value {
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
  const value = {
    space: named ?? byte(0, "the address space"),
    bitWidth: byte(1, "the bit width"),
    bitOffset: byte(2, "the bit offset"),
    address: integerOf(evaluate(argumentOf(register, 3)), "the address"),
    accessSize: register.args?.[4] ? byte(4, "the access size") : 0,
  };
  return { kind: "register", value, token: register.token };
}

const REGISTER_TAG = 0x82;
const DESCRIPTOR_BYTES = 15;

/** A disassembler that does not recognize a template prints its bytes. */
export function registerOfBuffer({ token, body }: Term, evaluate: Evaluate): Value {
  const bytes = splitAtCommas(body).map((part) => numberOf(evaluate(parseTerm(part, token)), "a byte", 8).value);
  const [tag, , , space = 0, bitWidth = 0, bitOffset = 0, accessSize = 0] = bytes;
  if (tag !== REGISTER_TAG || bytes.length < DESCRIPTOR_BYTES) {
    throw errorAt(
      token,
      "cannot evaluate a buffer that is not a register",
      "write ResourceTemplate () { Register (…) }",
    );
  }
  const address = new DataView(Uint8Array.from(bytes).buffer).getBigUint64(7, true);
  return { kind: "register", value: { space, bitWidth, bitOffset, accessSize, address }, token };
}
