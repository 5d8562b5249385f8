import type { InputError } from "../../common/diagnostic.js";
import type { Node } from "./namespace.js";
import { errorAt, type Token } from "./tokens.js";

export const USE_LITERAL_REMEDY = "replace it with the value that it has on the real machine";

export const defineValueRemedy = ({ name }: Node): string => `give the real machine's value with -D ${name}=VALUE`;

export function cannotEvaluate(at: Token, why: string, remedy = USE_LITERAL_REMEDY): InputError {
  return errorAt(at, `cannot evaluate ${at.text}: ${why}`, remedy);
}
