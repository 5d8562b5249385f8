import { InputError } from "../../common/diagnostic.js";
import { LIMITS } from "../limits.js";
import { type Item, splitAtCommas } from "./brackets.js";
import { Node } from "./namespace.js";
import { BY_KEYWORD, calculate, isArithmetic, ONES, parseInteger } from "./operators.js";
import { registerOfBuffer, registerOfTemplate } from "./resources.js";
import { argumentOf, parseStatements, parseTerm, type Term } from "./terms.js";
import { errorAt, type Token } from "./tokens.js";
import { integerOf, mismatch, numberOf, type Value } from "./values.js";

export const WRITE_IT_OUT = "replace it with the value that it has on the real machine";

const CONSTANTS = new Map([
  ["ZERO", 0n],
  ["ONE", 1n],
  ["ONES", ONES],
]);
const VARIABLE = /^(LOCAL[0-7]|ARG[0-6])$/;

/** Shared by all the evaluations of one table. */
export interface Budget {
  steps: number;
}

interface Frame {
  readonly scope: Node;
  readonly variables: Map<string, Value>;
}

/** One object's value, worked out from the table as declared. What its methods store is forgotten afterwards. */
export class Evaluation {
  /** The names whose declared values were used, and the methods that ran. */
  readonly used = new Map<Node, Value>();
  readonly ran = new Set<Node>();
  private readonly stored = new Map<Node, Value>();
  private steps = 0;
  private depth = 0;

  constructor(private readonly budget: Budget) {}

  object(node: Node, at: Token, args: readonly Value[] = []): Value {
    return this.deeper(at, () => {
      const value = this.invoke(node, at, args);
      if (!value) throw errorAt(at, `${node.name} returns nothing`, "give it a Return");
      return value;
    });
  }

  condition(term: Term, scope: Node): boolean {
    return this.integer(term, { scope, variables: new Map() }) !== 0n;
  }

  private invoke(node: Node, at: Token, args: readonly Value[]): Value | undefined {
    const { definition, doubt } = node;
    if (doubt) throw new InputError(`${node.path} is uncertain: ${doubt.message}`, doubt.remedy ?? "", doubt);
    const known = this.stored.get(node) ?? this.used.get(node);
    if (known) return known;
    switch (definition?.kind) {
      case undefined:
        throw errorAt(at, `cannot evaluate ${at.text}: it is defined in another table`, WRITE_IT_OUT);
      case "alias":
        return this.object(this.resolve(definition.target, definition.scope), definition.target, args);
      case "name": {
        const value = this.value(parseTerm(definition.items, definition.token), {
          scope: node.parent ?? node,
          variables: new Map(),
        });
        this.used.set(node, value);
        return value;
      }
      case "method": {
        this.ran.add(node);
        // A scope of its own, as the names that a method declares last only for the call.
        const scope = new Node(node.name, node.parent);
        return this.run(definition.items, {
          scope,
          variables: new Map(args.map((arg, index) => [`ARG${index}`, arg])),
        });
      }
      default: {
        const why = definition?.kind === "field" ? "a field, which is read at run time" : "a device";
        throw errorAt(at, `cannot evaluate ${at.text}: it is ${why}`, WRITE_IT_OUT);
      }
    }
  }

  /** The value that the statements return, if they do. */
  private run(items: readonly Item[], frame: Frame): Value | undefined {
    let settled = true;
    for (const term of parseStatements(items)) {
      const returned = this.deeper(term.token, () => {
        if (term.keyword === "RETURN") return this.value(argumentOf(term, 0), frame);
        if (!/^(IF|ELSEIF|ELSE)$/.test(term.keyword)) return void this.perform(term, frame);
        if (term.keyword !== "IF" && settled) return undefined;
        settled = term.keyword === "ELSE" || this.integer(argumentOf(term, 0), frame) !== 0n;
        return settled ? this.run(term.body ?? [], frame) : undefined;
      });
      if (returned) return returned;
    }
    return undefined;
  }

  private perform(term: Term, frame: Frame): void {
    if (term.keyword === "EXTERNAL" || term.keyword === "NOOP") return;
    if (term.keyword === "STORE" && term.args?.[1]?.keyword === "DEBUG") return;
    const method = frame.scope.find(term.token.text);
    if (term.keyword === "NAME") {
      this.stored.set(frame.scope.make(argumentOf(term, 0).token), this.value(argumentOf(term, 1), frame));
    } else if (method?.definition?.kind === "method") this.invoke(method, term.token, this.argumentsOf(term, frame));
    else this.value(term, frame);
  }

  private value(term: Term, frame: Frame): Value {
    return this.deeper(term.token, () => (term.args ? this.call(term, frame) : this.atom(term, frame)));
  }

  private integer(term: Term, frame: Frame): bigint {
    return integerOf(this.value(term, frame), term.token.text);
  }

  private atom({ token, keyword }: Term, frame: Frame): Value {
    if (token.kind === "string") return { kind: "string", value: token.text.slice(1, -1), token };
    const value = token.kind === "number" ? parseInteger(token) : CONSTANTS.get(keyword);
    if (value !== undefined) return { kind: "integer", value, token };
    if (!VARIABLE.test(keyword)) return this.object(this.resolve(token, frame.scope), token);
    const variable = frame.variables.get(keyword);
    if (!variable) throw errorAt(token, `${token.text} has no value here`, "store one first");
    return variable;
  }

  private call(term: Term, frame: Frame): Value {
    const { token, keyword } = term;
    const evaluate = (inner: Term) => this.value(inner, frame);
    if (isArithmetic(keyword)) return this.arithmetic(term, frame);
    switch (keyword) {
      case "PACKAGE":
        return this.package(term, frame);
      case "RESOURCETEMPLATE":
        return registerOfTemplate(term, evaluate);
      case "BUFFER":
        return registerOfBuffer(term, evaluate);
      case "STORE":
        return this.store(evaluate(argumentOf(term, 0)), argumentOf(term, 1), frame);
      case "DEREFOF":
        return evaluate(argumentOf(term, 0));
      case "INDEX":
        return this.element(term, frame).found;
      case "CONDREFOF": {
        const name = argumentOf(term, 0).token;
        const node = frame.scope.find(name.text);
        if (node?.definition && !node.doubt && !term.args?.[1]) return { kind: "integer", value: ONES, token };
        throw errorAt(name, `cannot evaluate whether ${name.text} exists: another table may define it`, WRITE_IT_OUT);
      }
      default: {
        const method = frame.scope.find(token.text);
        if (!method) throw errorAt(token, `cannot evaluate ${token.text} (…)`, WRITE_IT_OUT);
        return this.object(method, token, this.argumentsOf(term, frame));
      }
    }
  }

  private argumentsOf(term: Term, frame: Frame): Value[] {
    return (term.args ?? []).map((_, index) => this.value(argumentOf(term, index), frame));
  }

  private arithmetic(term: Term, frame: Frame): Value {
    const { token, keyword } = term;
    const operands = (BY_KEYWORD.has(keyword) ? [0, 1] : [0]).map((index) =>
      this.integer(argumentOf(term, index), frame),
    );
    const result = (operator: string): Value => ({
      kind: "integer",
      value: calculate(operator, operands, token) ?? 0n,
      token,
    });
    // Divide stores its remainder first, then its quotient.
    for (const [index, operator] of (keyword === "DIVIDE" ? ["MOD", keyword] : [keyword]).entries()) {
      const target = term.args?.[operands.length + index];
      if (target) this.store(result(operator), target, frame);
    }
    return result(keyword);
  }

  private package({ token, args, body }: Term, frame: Frame): Value {
    const value = splitAtCommas(body).map((part) => this.value(parseTerm(part, token), frame));
    const length = args?.[0] ? numberOf(this.value(args[0], frame), "the package's length", 12).value : value.length;
    if (value.length > length) {
      throw errorAt(
        token,
        `this package lists ${value.length} elements, but its length is ${length}`,
        "write Package (), with no length",
      );
    }
    this.spend(length - value.length, token);
    while (value.length < length) value.push({ kind: "blank", token });
    return { kind: "package", value, token };
  }

  private element(term: Term, frame: Frame) {
    if (term.args?.[2]) throw errorAt(term.token, "cannot evaluate an Index that stores its reference", WRITE_IT_OUT);
    const whole = this.value(argumentOf(term, 0), frame);
    if (whole.kind !== "package")
      throw errorAt(term.token, "cannot evaluate an index into anything but a package", WRITE_IT_OUT);
    const index = Number(this.integer(argumentOf(term, 1), frame));
    const found = whole.value[index];
    if (!found) throw errorAt(term.token, `the package has no element ${index}`, "count from 0");
    return { whole, index, found };
  }

  private store(value: Value, target: Term, frame: Frame): Value {
    const { keyword, token } = target;
    if (keyword === "DEREFOF") this.store(value, argumentOf(target, 0), frame);
    else if (keyword === "INDEX") {
      const holder = argumentOf(target, 0);
      // An argument is the caller's own package, which a copy would leave unchanged.
      if (rootOf(holder).keyword.startsWith("ARG"))
        throw errorAt(token, "cannot evaluate a store into an argument's element", WRITE_IT_OUT);
      const { whole, index } = this.element(target, frame);
      this.spend(whole.value.length, token);
      this.store({ ...whole, value: whole.value.map((old, at) => (at === index ? value : old)) }, holder, frame);
    } else if (VARIABLE.test(keyword)) frame.variables.set(keyword, value);
    else {
      const node = this.resolve(token, frame.scope);
      if (node.definition?.kind !== "name" && !this.stored.has(node)) {
        throw errorAt(
          token,
          `cannot evaluate a store to ${token.text}, which is no Name of this table`,
          "return a plain package instead",
        );
      }
      // A real store converts to the name's type.
      const { kind } = this.object(node, token);
      if (kind !== value.kind) throw mismatch(value, `what is stored to ${token.text}`, `of its type, ${kind}`);
      this.stored.set(node, value);
    }
    return value;
  }

  private resolve(token: Token, scope: Node): Node {
    const node = scope.find(token.text);
    if (node) return node;
    throw errorAt(
      token,
      `cannot evaluate ${token.text}: it is not defined`,
      `declare it; if it is a macro, give -I for its header or -D ${token.text}=VALUE`,
    );
  }

  private deeper<T>(at: Token, action: () => T): T {
    this.spend(1, at);
    if (++this.depth > LIMITS.evaluationDepth) {
      throw errorAt(at, `cannot evaluate ${at.text}: it refers to itself, or is nested too deeply`, WRITE_IT_OUT);
    }
    const result = action();
    this.depth--;
    return result;
  }

  private spend(steps: number, at: Token): void {
    this.steps += steps;
    this.budget.steps -= steps;
    if (this.steps > LIMITS.stepsPerObject || this.budget.steps < 0) {
      throw errorAt(at, "cannot evaluate this: it takes too many steps", WRITE_IT_OUT);
    }
  }
}

/** The name that `DerefOf (NAME [1]) [2]` reaches into. */
export function rootOf(term: Term): Term {
  const inner = term.keyword === "INDEX" || term.keyword === "DEREFOF" ? term.args?.[0] : undefined;
  return inner ? rootOf(inner) : term;
}
