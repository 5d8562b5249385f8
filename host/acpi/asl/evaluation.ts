import { InputError } from "../../common/diagnostic.js";
import { LIMITS } from "../limits.js";
import { cannotEvaluate, defineValueRemedy, USE_LITERAL_REMEDY } from "./errors.js";
import { Frame } from "./frame.js";
import { Node } from "./namespace.js";
import { namedSlot } from "./slots.js";
import { runBody } from "./statements.js";
import { parseTerm } from "./terms.js";
import { errorAt, type Token } from "./tokens.js";
import type { Slot, Value } from "./values.js";

/** The remaining evaluation steps, shared by all evaluations of one table. */
export interface Budget {
  steps: number;
}

/** The state of the table's names while one object is evaluated. Stores by methods are discarded afterwards. */
export class Evaluation {
  /** The names whose declared values were used, and the methods that ran. */
  readonly used = new Map<Node, Value>();
  readonly ran = new Set<Node>();
  private readonly slots = new Map<Node, Slot>();
  private steps = 0;
  private depth = 0;

  constructor(private readonly budget: Budget) {}

  evaluateObject(node: Node, at: Token, args: readonly Value[] = []): Value {
    const value = this.invoke(node, at, args);
    if (!value) throw errorAt(at, `${node.name} returns nothing`, "give it a Return");
    return value;
  }

  /** Calls `node` if it is a method. Otherwise reads its value. */
  invoke(node: Node, at: Token, args: readonly Value[]): Value | undefined {
    const { definition, uncertainty } = node;
    return this.withNesting(at, () => {
      if (!uncertainty && definition?.kind === "alias") {
        return this.invoke(new Frame(this, definition.scope).resolve(definition.target), definition.target, args);
      }
      if (uncertainty || definition?.kind !== "method") return this.slotOf(node, at).get();
      this.ran.add(node);
      // Each call gets a new scope, because the names that a method declares last only for the call.
      return runBody(definition.items, new Frame(this, new Node(node.name, node.parent), args));
    });
  }

  slotOf(node: Node, at: Token): Slot {
    return (
      this.slots.get(node) ??
      this.bind(
        node,
        this.withNesting(at, () => this.open(node, at)),
      )
    );
  }

  bind(node: Node, slot: Slot): Slot {
    this.slots.set(node, slot);
    return slot;
  }

  private open(node: Node, at: Token): Slot {
    const { definition, uncertainty } = node;
    if (uncertainty)
      throw new InputError(`${node.path} is uncertain: ${uncertainty.message}`, uncertainty.remedy ?? "", uncertainty);
    switch (definition?.kind) {
      case "name": {
        const value = new Frame(this, node.parent ?? node).value(parseTerm(definition.items, definition.token));
        this.used.set(node, value);
        return namedSlot(node.name, value);
      }
      case "buffer-field":
        return new Frame(this, definition.scope).field(parseTerm(definition.items, definition.token));
      case "alias":
        return this.slotOf(new Frame(this, definition.scope).resolve(definition.target), definition.target);
      case "field":
        return machineSlot(cannotEvaluate(at, "it is a field, which is read at run time", defineValueRemedy(node)));
      case undefined:
        return machineSlot(
          cannotEvaluate(
            at,
            "it is defined in another table",
            `append that table to this file, or ${defineValueRemedy(node)}`,
          ),
        );
      default:
        throw cannotEvaluate(at, `it is a ${definition?.kind}`);
    }
  }

  /** Deep-copies a package or a buffer, as an ASL store does. */
  copy(value: Value, at: Token): Value {
    return this.withNesting(at, () => {
      if (value.kind === "package") return { ...value, value: value.value.map((element) => this.copy(element, at)) };
      if (value.kind !== "buffer") return value;
      this.countSteps(value.value.length >> 4, at);
      return { ...value, value: value.value.slice() };
    });
  }

  withNesting<T>(at: Token, action: () => T): T {
    this.countSteps(1, at);
    if (++this.depth > LIMITS.evaluationDepth) throw cannotEvaluate(at, "it refers to itself, or is nested too deeply");
    const result = action();
    this.depth--;
    return result;
  }

  countSteps(steps: number, at: Token): void {
    this.steps += steps;
    this.budget.steps -= steps;
    if (this.steps > LIMITS.stepsPerObject || this.budget.steps < 0) {
      throw errorAt(at, "cannot evaluate this: it takes too many steps", USE_LITERAL_REMEDY);
    }
  }
}

/** A slot whose value only the real machine knows. Reads throw, so stores cannot affect the result and are ignored. */
function machineSlot(error: InputError): Slot {
  return {
    get() {
      throw error;
    },
    set() {},
  };
}
