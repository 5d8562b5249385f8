import type { Diagnostic } from "../../common/diagnostic.js";
import { LIMITS } from "../limits.js";
import { attempt } from "../unreadable.js";
import type { Warnings } from "../warnings.js";
import { type Item, splitAtCommas } from "./brackets.js";
import { defineValueRemedy, USE_LITERAL_REMEDY } from "./errors.js";
import { type Budget, Evaluation } from "./evaluation.js";
import { Frame } from "./frame.js";
import { type Definition, Node } from "./namespace.js";
import { FIELD_SHAPES } from "./slots.js";
import { parseTerm } from "./terms.js";
import { errorAt, isFromDefineOption, placeOf, type Token } from "./tokens.js";
import type { Value } from "./values.js";
import { recordWrites } from "./writes.js";

const SCOPES = /^(SCOPE|DEVICE|PROCESSOR|THERMALZONE|POWERRESOURCE)$/;

/** The namespace that a table's declarations build. */
export class Table {
  /** Every device and opened scope, in order of appearance. */
  readonly scopes = new Map<Node, Token>();
  private readonly code: [readonly Item[], Node][] = [];
  private readonly budget: Budget = { steps: LIMITS.steps };

  constructor(
    items: readonly Item[],
    private readonly warnings: Warnings,
  ) {
    const root = new Node();
    for (const name of ["_SB", "_PR", "_TZ", "_GPE"]) root.children.set(name, new Node(name, root));
    this.load(items, root, undefined);
    for (const [statements, method] of this.code) recordWrites(statements, method);
  }

  /**
   * Evaluates `node`. If other code changes a package at run time, its declared value is used, with a warning. If other
   * code changes any other type of value, evaluation fails, because too much can depend on a scalar.
   */
  evaluate(node: Node, at: Token): Value {
    const evaluation = new Evaluation(this.budget);
    const result = evaluation.evaluateObject(node, at);
    for (const [name, value] of evaluation.used) {
      const writers = new Set(evaluation.ran);
      for (const { method, token } of name.writes) {
        if (writers.has(method)) continue;
        writers.add(method);
        const cause = `${method.path} changes ${name.name} at run time`;
        if (value.kind !== "package") {
          const remedy = value.kind === "integer" ? defineValueRemedy(name) : USE_LITERAL_REMEDY;
          throw errorAt(token, `cannot evaluate ${node.name}: ${cause}`, remedy);
        }
        this.warnings.add(
          `${cause}; it is read as declared`,
          `declare ${name.name} with the real machine's values`,
          placeOf(token),
        );
      }
    }
    return result;
  }

  private load(items: readonly Item[], scope: Node, uncertainty: Diagnostic | undefined): void {
    // Whether an earlier branch of the current If was taken, or a diagnostic that says why this is unknown.
    let taken: boolean | Diagnostic = true;
    const scopeStatements: Item[] = [];
    for (let at = 0, word = items[0]; word; word = items[++at]) {
      const from = at;
      const list = word.kind === "word" && items[at + 1]?.text === "(" ? items[++at] : undefined;
      const body = word.kind === "word" && items[at + 1]?.text === "{" ? items[++at]?.inside : undefined;
      const keyword = word.text.toUpperCase();
      if (/^(IF|ELSEIF|ELSE)$/.test(keyword)) {
        if (keyword === "IF") taken = false;
        if (taken === true) continue;
        const holds = keyword === "ELSE" || this.evaluateCondition(list?.inside ?? [], word, scope);
        if (holds === false) continue;
        taken ||= holds;
        this.load(body ?? [], scope, uncertainty ?? (taken === true ? undefined : taken));
      } else if (!list || !this.declare(word, list, body, scope, uncertainty)) {
        scopeStatements.push(...items.slice(from, at + 1));
        if (list && word.text.length > 4 && /^[A-Z][A-Z\d]*_\w+$/.test(word.text)) {
          this.warnings.add(
            `${word.text} looks like a macro, but is not defined`,
            "name its header's folder with -I",
            placeOf(word),
          );
        }
      }
    }
    if (scopeStatements.length > 0) this.code.push([scopeStatements, scope]);
  }

  private evaluateCondition(condition: readonly Item[], at: Token, scope: Node): boolean | Diagnostic {
    const outcome = attempt(() => ({
      holds: new Frame(new Evaluation(this.budget), scope).integer(parseTerm(condition, at)) !== 0n,
    }));
    return "holds" in outcome ? outcome.holds : outcome.diagnostic;
  }

  /** Adds a declaration to the namespace. Returns false if `word` does not start a declaration. */
  private declare(
    word: Token,
    list: Item,
    body: readonly Item[] | undefined,
    scope: Node,
    uncertainty: Diagnostic | undefined,
  ): boolean {
    const keyword = word.text.toUpperCase();
    const args = splitAtCommas(list.inside);
    const name = (index: number): Token => {
      const [token, extra] = args.at(index) ?? [];
      if (!token || extra)
        throw errorAt(
          extra ?? word,
          `${word.text} needs a name here`,
          "write one like CPU0; if it is a macro, define it",
        );
      return token;
    };
    const block = (): readonly Item[] => {
      if (!body) throw errorAt(word, `this ${word.text} has no body`, "follow it with { … }");
      return body;
    };
    const define = (definition: Definition): Node => {
      const node = scope.findOrCreate(definition.token);
      if (node.definition) {
        node.uncertainty ??=
          uncertainty ?? errorAt(definition.token, `${node.name} is defined twice`, "remove one").diagnostic;
      } else [node.definition, node.uncertainty] = [definition, uncertainty];
      return node;
    };

    // Skip a name that -D defines: the preprocessor has replaced every use of it.
    if (/^(EXTERNAL|NAME|METHOD)$/.test(keyword) && isFromDefineOption(name(0))) return true;
    if (keyword === "DEFINITIONBLOCK") this.load(block(), scope, uncertainty);
    else if (keyword === "EXTERNAL") scope.findOrCreate(name(0));
    else if (keyword === "NAME") define({ kind: "name", token: name(0), items: args[1] ?? [] });
    else if (keyword === "ALIAS") define({ kind: "alias", token: name(1), target: name(0), scope });
    else if (keyword === "METHOD" || keyword === "FUNCTION") {
      this.code.push([block(), define({ kind: "method", token: name(0), items: block() })]);
    } else if (SCOPES.test(keyword)) {
      const token = name(0);
      const node =
        keyword === "SCOPE"
          ? (scope.find(token.text) ?? scope.findOrCreate(token))
          : define({ kind: keyword === "PROCESSOR" ? "processor" : "device", token });
      if (!this.scopes.has(node)) this.scopes.set(node, token);
      this.load(block(), node, uncertainty);
    } else if (/^(INDEX|BANK)?FIELD$/.test(keyword)) {
      for (const [token, extra] of splitAtCommas(block()))
        if (token?.kind === "word" && !extra) define({ kind: "field", token });
    } else if (FIELD_SHAPES.has(keyword)) {
      if (!isFromDefineOption(name(-1))) define({ kind: "buffer-field", token: name(-1), items: [word, list], scope });
    } else return false;
    return true;
  }
}
