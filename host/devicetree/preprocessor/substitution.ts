import type { BodyItem, Macro } from "./macro.js";
import { kindOfWhole, Spacing, spell, type Token, token, withSpacing } from "./tokens.js";

/** One call of a macro. */
export interface Call {
  readonly macro: Macro;
  /** The unexpanded arguments. An omitted variadic argument has no entry. */
  readonly arguments: readonly (readonly Token[])[];
  /** The argument with its own macros expanded. */
  expanded(parameter: number): readonly Token[];
  /** Counts new text against the limits. */
  charge(characters: number): void;
}

/** Returns a macro's body with the arguments substituted, and `#` and `##` applied. */
export function substitute(call: Call, body: readonly BodyItem[] = call.macro.body): Token[] {
  const result: Token[] = [];
  let spacing = Spacing.None;
  /** Whether the last token of `result` can be the left operand of a following `##`. False after an empty argument. */
  let hasLeftOperand = false;

  for (let index = 0, item = body[0]; item; item = body[++index]) {
    const operand = operandOf(call, item, item.pasted || body[index + 1]?.pasted === true);
    const isSubstituted = item.parameter !== undefined || item.optional !== undefined;
    let left: Token | undefined = item.pasted && hasLeftOperand ? result.at(-1) : undefined;
    if (left?.text === "," && isVariadicParameter(call.macro, item)) {
      // GNU's `, ## __VA_ARGS__` pastes nothing: it drops the comma if there are no such arguments.
      if (call.arguments[item.parameter ?? 0] === undefined) result.pop();
      left = undefined;
      spacing = operand[0]?.spacing ?? spacing;
    }
    if (!item.pasted) spacing = Math.max(spacing, item.token.spacing, isSubstituted ? Spacing.Boundary : Spacing.None);
    hasLeftOperand = operand.length > 0 || left !== undefined;

    call.charge(1);
    for (let position = 0, each = operand[0]; each; each = operand[++position]) {
      call.charge(each.text.length);
      if (position > 0) result.push(each);
      else if (left) result.splice(-1, 1, ...paste(call, left, each));
      else result.push(withSpacing(each, spacing));
    }
    if (operand.length > 0) spacing = isSubstituted ? Spacing.Boundary : Spacing.None;
  }
  return result;
}

function operandOf(call: Call, item: BodyItem, isPasted: boolean): readonly Token[] {
  let tokens: readonly Token[] = [item.token];
  if (item.optional) {
    const variadic = (call.macro.parameters?.length ?? 0) - 1;
    tokens = call.expanded(variadic).length > 0 ? substitute(call, item.optional) : [];
  } else if (item.parameter !== undefined) {
    tokens = isPasted || item.stringified ? (call.arguments[item.parameter] ?? []) : call.expanded(item.parameter);
  }
  return item.stringified ? [stringify(tokens)] : tokens;
}

function isVariadicParameter({ variadic, parameters = [] }: Macro, item: BodyItem): boolean {
  return variadic && !item.stringified && item.parameter === parameters.length - 1;
}

function stringify(tokens: readonly Token[]): Token {
  const escaped = tokens.map((each) =>
    each.kind === "quoted" ? token(each.kind, each.text.replace(/["\\]/g, "\\$&"), each.spacing) : each,
  );
  return token("quoted", `"${spell(escaped)}"`);
}

/** In assembler mode, tokens that do not form one token are not an error. They stay adjacent: `mux- ## name`. */
function paste(call: Call, left: Token, right: Token): Token[] {
  call.charge(left.text.length);
  const text = left.text + right.text;
  const kind = kindOfWhole(text);
  return kind ? [token(kind, text, left.spacing)] : [left, withSpacing(right, Spacing.None)];
}
