import type { Item } from "./brackets.js";
import { argumentOf, parseStatements, type Term } from "./terms.js";
import { errorAt, type Token } from "./tokens.js";
import { integerOf, type Value } from "./values.js";

/** The expression evaluator that a method's control flow uses. */
export interface Interpreter {
  value(term: Term): Value;
  /** Evaluates a statement for its effects. */
  execute(term: Term): void;
  /** Runs `action`, counting one step and one level of nesting against the limits. */
  withNesting<T>(at: Token, action: () => T): T;
}

/** Why a block ended early. */
type Jump =
  { readonly keyword: "RETURN"; readonly value: Value | undefined } | { readonly keyword: "BREAK" | "CONTINUE" };

/** The keywords whose braces hold statements. */
export const BLOCKS = /^(IF|ELSEIF|ELSE|WHILE|FOR|SWITCH|CASE|DEFAULT)$/;

/** Runs a method's body, and returns the method's return value. */
export function runBody(items: readonly Item[], interpreter: Interpreter): Value | undefined {
  const jump = new Flow(interpreter).block(items);
  return jump?.keyword === "RETURN" ? jump.value : undefined;
}

class Flow {
  constructor(private readonly interpreter: Interpreter) {}

  block(items: readonly Item[] = []): Jump | undefined {
    // Whether a branch of the current If has been taken.
    let isBranchTaken = true;
    for (const term of parseStatements(items)) {
      const jump = this.interpreter.withNesting(term.token, () => {
        if (!/^(IF|ELSEIF|ELSE)$/.test(term.keyword)) return this.statement(term);
        if (term.keyword !== "IF" && isBranchTaken) return undefined;
        isBranchTaken = term.keyword === "ELSE" || this.integer(argumentOf(term, 0)) !== 0n;
        return isBranchTaken ? this.block(term.body) : undefined;
      });
      if (jump) return jump;
    }
    return undefined;
  }

  private statement(term: Term): Jump | undefined {
    const { keyword, args: [first, second, third] = [] } = term;
    switch (keyword) {
      case "RETURN":
        return { keyword, value: first && this.interpreter.value(first) };
      case "BREAK":
      case "CONTINUE":
        return { keyword };
      case "WHILE":
        return this.loop(term, argumentOf(term, 0), undefined);
      case "FOR":
        if (first) this.interpreter.execute(first);
        return this.loop(term, second, third);
      case "SWITCH": {
        const jump = this.block(this.caseOf(term)?.body);
        return jump?.keyword === "BREAK" ? undefined : jump;
      }
      default:
        return void this.interpreter.execute(term);
    }
  }

  private loop({ token, body }: Term, condition: Term | undefined, step: Term | undefined): Jump | undefined {
    while (!condition || this.integer(condition) !== 0n) {
      const jump = this.interpreter.withNesting(token, () => this.block(body));
      if (jump && jump.keyword !== "CONTINUE") return jump.keyword === "BREAK" ? undefined : jump;
      if (step) this.interpreter.execute(step);
    }
    return undefined;
  }

  /** Returns the matching Case, or else the Default. A Case may list values in a package, and never falls through. */
  private caseOf(term: Term): Term | undefined {
    const wanted = this.integer(argumentOf(term, 0));
    let fallback: Term | undefined;
    for (const branch of parseStatements(term.body ?? [])) {
      if (branch.keyword === "DEFAULT") fallback = branch;
      else if (branch.keyword === "CASE") {
        const label = this.interpreter.value(argumentOf(branch, 0));
        const labels = label.kind === "package" ? label.value : [label];
        if (labels.some((value) => integerOf(value, "a Case") === wanted)) return branch;
      } else
        throw errorAt(branch.token, `${branch.token.text} is not allowed directly in a Switch`, "put it in a Case");
    }
    return fallback;
  }

  private integer(term: Term): bigint {
    return integerOf(this.interpreter.value(term), term.token.text);
  }
}
