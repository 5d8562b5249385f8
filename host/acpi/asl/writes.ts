import { attempt } from "../unreadable.js";
import type { Item } from "./brackets.js";
import type { Node } from "./namespace.js";
import { BY_KEYWORD } from "./operators.js";
import { BLOCKS } from "./statements.js";
import { argumentOf, parseStatements, parseTerm, rootOf, type Term } from "./terms.js";

function targetsOf({ keyword, args = [] }: Term): readonly (Term | undefined)[] {
  if (/^(STORE|COPYOBJECT|NOT|TOINTEGER)$/.test(keyword)) return args.slice(1);
  // Creating a field or a reference counts as a write, because code creates them to write through them.
  if (/^(INCREMENT|DECREMENT|REFOF|CREATE\w*FIELD)$/.test(keyword)) return args.slice(0, 1);
  return BY_KEYWORD.has(keyword) ? args.slice(2) : [];
}

/** Returns the object that a write to `node` changes. For a buffer field, that is the buffer. */
function ownerOf(node: Node | undefined): Node | undefined {
  if (node?.definition?.kind !== "buffer-field") return node;
  const { items, token, scope } = node.definition;
  return scope.find(rootOf(argumentOf(parseTerm(items, token), 0)).token.text);
}

/** Marks each name that these statements of `method` may change, without running them. */
export function recordWrites(items: readonly Item[], method: Node): void {
  const localNames = new Set<string>();
  const visit = (term: Term | undefined): void => {
    if (!term) return;
    if (term.keyword === "NAME") localNames.add(term.args?.[0]?.keyword ?? "");
    for (const target of targetsOf(term)) {
      const root = target && rootOf(target);
      if (root && !localNames.has(root.keyword))
        ownerOf(method.find(root.token.text))?.writes.push({ method, token: root.token });
    }
    term.args?.forEach(visit);
    if (term.body && BLOCKS.test(term.keyword)) visitAll(term.body);
  };
  // Ignore errors: a method that no CPU needs must not make the whole table fail.
  const visitAll = (block: readonly Item[]) =>
    attempt(() => {
      for (const term of parseStatements(block)) visit(term);
      return block;
    });
  visitAll(items);
}
