import { splitAtCommas } from "./brackets.js";
import { cannotEvaluate, USE_LITERAL_REMEDY } from "./errors.js";
import type { Evaluation } from "./evaluation.js";
import type { Node } from "./namespace.js";
import { BY_KEYWORD, calculate, isArithmetic, ONES, parseInteger } from "./operators.js";
import { offsetOfTag, registerOfTemplate } from "./resources.js";
import { elementOf, FIELD_SHAPES, fieldOf, namedSlot } from "./slots.js";
import type { Interpreter } from "./statements.js";
import { argumentOf, parseTerm, type Term } from "./terms.js";
import { errorAt, isFromDefineOption, type Token } from "./tokens.js";
import { integerAt, integerOf, mismatch, numberOf, type Slot, type Value } from "./values.js";

const CONSTANTS = new Map([
  ["ZERO", 0n],
  ["ONE", 1n],
  ["ONES", ONES],
]);
const VARIABLE = /^(LOCAL[0-7]|ARG[0-6])$/;
/** Statements that change no value. */
const IGNORED_STATEMENTS = /^(EXTERNAL|NOOP|SLEEP|STALL|RELEASE|NOTIFY|PRINTF|BREAKPOINT|MUTEX|OPERATIONREGION)$/;
/** EDK II's build replaces these with the value of the setting that they name. */
const PCD = /^FIXEDPCDGET(8|16|32|64|BOOL)$/;

/** Evaluates the expressions of one call of a method, or of one declaration. */
export class Frame implements Interpreter {
  private readonly variables: Map<string, Value>;

  constructor(
    private readonly evaluation: Evaluation,
    private readonly scope: Node,
    args: readonly Value[] = [],
  ) {
    this.variables = new Map(args.map((arg, index) => [`ARG${index}`, arg]));
  }

  withNesting<T>(at: Token, action: () => T): T {
    return this.evaluation.withNesting(at, action);
  }

  execute(term: Term): void {
    const { keyword, token, args = [] } = term;
    if (
      IGNORED_STATEMENTS.test(keyword) ||
      isFromDefineOption(token) ||
      (keyword === "STORE" && args[1]?.keyword === "DEBUG")
    )
      return;
    const method = this.scope.find(token.text);
    if (keyword === "NAME") {
      const name = argumentOf(term, 0).token;
      if (!isFromDefineOption(name)) this.declare(name, namedSlot(name.text, this.value(argumentOf(term, 1))));
    } else if (FIELD_SHAPES.has(keyword)) this.declare(argumentOf(term, args.length - 1).token, this.field(term));
    else if (keyword === "FIELD") {
      // The field's names are declared without a value, like an External.
      for (const [name, extra] of splitAtCommas(term.body))
        if (name?.kind === "word" && !extra) this.scope.findOrCreate(name);
    } else if (method?.definition?.kind === "method") this.evaluation.invoke(method, token, this.argumentsOf(term));
    else this.operand(term);
  }

  value(term: Term): Value {
    const follow = (value: Value): Value =>
      value.kind === "reference" ? this.withNesting(term.token, () => follow(value.value.get())) : value;
    return follow(this.operand(term));
  }

  integer(term: Term): bigint {
    return integerOf(this.value(term), term.token.text);
  }

  resolve(token: Token): Node {
    const node = this.scope.find(token.text);
    if (node) return node;
    const remedy = `declare it; if it is a macro, give -I for its header or -D ${token.text}=VALUE`;
    throw cannotEvaluate(token, "it is not defined", remedy);
  }

  /** Returns the buffer field that CreateField, CreateByteField or a similar operator creates. */
  field(term: Term): Slot {
    const { bits, unit = 1 } = FIELD_SHAPES.get(term.keyword) ?? {};
    const index = argumentOf(term, 1);
    const byte = offsetOfTag(index.keyword);
    const first = byte === undefined ? unit * Number(this.integer(index)) : 8 * byte;
    return fieldOf(
      this.value(argumentOf(term, 0)),
      first,
      bits ?? Number(this.integer(argumentOf(term, 2))),
      term.token,
    );
  }

  private declare(name: Token, slot: Slot): void {
    this.evaluation.bind(this.scope.findOrCreate(name), slot);
  }

  /** Evaluates `term`. Unlike `value`, this does not follow a resulting reference. */
  private operand(term: Term): Value {
    return this.withNesting(term.token, () => (term.args ? this.call(term) : this.atom(term)));
  }

  private atom(term: Term): Value {
    const { token, keyword } = term;
    if (token.kind === "string") return { kind: "string", value: token.text.slice(1, -1), token };
    const value = token.kind === "number" ? parseInteger(token) : CONSTANTS.get(keyword);
    if (value !== undefined) return integerAt(token, value);
    return VARIABLE.test(keyword) ? this.slot(term).get() : this.evaluation.evaluateObject(this.resolve(token), token);
  }

  private call(term: Term): Value {
    const { token, keyword } = term;
    const first = (): Term => argumentOf(term, 0);
    if (isArithmetic(keyword)) return this.arithmetic(term);
    if (PCD.test(keyword)) return this.value(first());
    switch (keyword) {
      case "PACKAGE":
      case "BUFFER":
        return this.list(term);
      case "RESOURCETEMPLATE":
        return registerOfTemplate(term, (inner) => this.value(inner));
      case "STORE":
        return this.store(this.operand(first()), argumentOf(term, 1));
      case "TOINTEGER":
        return this.store(integerAt(token, this.integer(first())), term.args?.[1]);
      case "INCREMENT":
      case "DECREMENT":
        return this.store(
          integerAt(token, (this.integer(first()) + (keyword === "INCREMENT" ? 1n : ONES)) & ONES),
          first(),
        );
      case "DEREFOF":
        return this.value(first());
      case "REFOF":
        return { kind: "reference", value: this.slot(first()), token };
      case "INDEX":
        return this.store({ kind: "reference", value: this.slot(term), token }, term.args?.[2]);
      case "SIZEOF": {
        const operand = this.value(first());
        if (operand.kind !== "package" && operand.kind !== "buffer")
          throw mismatch(operand, "what SizeOf measures", "a package");
        return integerAt(token, operand.value.length);
      }
      case "ACQUIRE":
        // No other thread holds the mutex, so Acquire never times out.
        return integerAt(token, 0);
      case "CONDREFOF": {
        const name = first().token;
        const node = this.scope.find(name.text);
        if ((isFromDefineOption(name) || (node?.definition && !node.uncertainty)) && !term.args?.[1])
          return integerAt(token, ONES);
        const cause = `cannot evaluate whether ${name.text} exists: another table may define it`;
        throw errorAt(name, cause, "put that table before this one, in the same file");
      }
      default: {
        const method = this.scope.find(token.text);
        if (!method) throw errorAt(token, `cannot evaluate ${token.text} (…)`, USE_LITERAL_REMEDY);
        return this.evaluation.evaluateObject(method, token, this.argumentsOf(term));
      }
    }
  }

  /** Packages and buffers are passed by reference, so the method can change them. */
  private argumentsOf(term: Term): Value[] {
    return (term.args ?? []).map((_, index) => this.operand(argumentOf(term, index)));
  }

  private arithmetic(term: Term): Value {
    const { token, keyword } = term;
    const operands = (BY_KEYWORD.has(keyword) ? [0, 1] : [0]).map((index) => this.integer(argumentOf(term, index)));
    const result = (operator: string): Value => integerAt(token, calculate(operator, operands, token) ?? 0n);
    // Divide stores its remainder first, then its quotient.
    for (const [index, operator] of (keyword === "DIVIDE" ? ["MOD", keyword] : [keyword]).entries()) {
      this.store(result(operator), term.args?.[operands.length + index]);
    }
    return result(keyword);
  }

  private list({ token, keyword, args, body }: Term): Value {
    const listed = splitAtCommas(body).map((part) => this.value(parseTerm(part, token)));
    const length = args?.[0] ? numberOf(this.value(args[0]), "the length", 12).value : listed.length;
    this.evaluation.countSteps(Math.max(0, length - listed.length), token);
    if (keyword === "BUFFER") {
      const bytes = new Uint8Array(Math.max(length, listed.length));
      bytes.set(listed.map((byte) => numberOf(byte, "a byte", 8).value));
      return { kind: "buffer", value: bytes, token };
    }
    if (listed.length > length) {
      const cause = `this package lists ${listed.length} elements, but its length is ${length}`;
      throw errorAt(token, cause, "write Package (), with no length");
    }
    while (listed.length < length) listed.push({ kind: "blank", token });
    return { kind: "package", value: listed, token };
  }

  /** A store does nothing if it has no target, or if the target is a constant (for example, a name replaced by -D). */
  private store(value: Value, target: Term | undefined): Value {
    if (target && target.token.kind !== "number" && !CONSTANTS.has(target.keyword)) {
      const isKeptAsIs = value.kind !== "reference" || VARIABLE.test(target.keyword);
      this.slot(target).set(this.evaluation.copy(isKeptAsIs ? value : value.value.get(), target.token));
    }
    return value;
  }

  private slot(target: Term): Slot {
    const { keyword, token } = target;
    if (keyword === "INDEX") {
      return elementOf(this.value(argumentOf(target, 0)), Number(this.integer(argumentOf(target, 1))), token);
    }
    if (keyword === "DEREFOF") {
      const reference = this.operand(argumentOf(target, 0));
      if (reference.kind !== "reference") throw mismatch(reference, "what DerefOf follows", "a reference");
      return reference.value;
    }
    if (!VARIABLE.test(keyword)) return this.evaluation.slotOf(this.resolve(token), token);
    // If an argument holds a RefOf, a store to the argument writes to the referenced name.
    const held = this.variables.get(keyword);
    const isProxy =
      keyword.startsWith("ARG") && held?.kind === "reference" && held.token.text.toUpperCase() === "REFOF";
    return {
      get: () => {
        const value = this.variables.get(keyword);
        if (!value) throw errorAt(token, `${token.text} has no value here`, "store one first");
        return value;
      },
      set: (value) => (isProxy ? held.value.set(value) : void this.variables.set(keyword, value)),
    };
  }
}
