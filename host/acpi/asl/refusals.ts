import type { InputError } from "../../common/diagnostic.js";
import type { Node } from "./namespace.js";
import { errorAt, type Token } from "./tokens.js";

export const WRITE_IT_OUT = "replace it with the value that it has on the real machine";

export const giveItsValue = ({ name }: Node): string => `give the real machine's value with -D ${name}=VALUE`;

export function cannotEvaluate(at: Token, why: string, remedy = WRITE_IT_OUT): InputError {
  return errorAt(at, `cannot evaluate ${at.text}: ${why}`, remedy);
}
