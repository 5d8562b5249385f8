// Finds a file's policy class with regular expressions, because the parser takes a second to load. The compiler later
// checks that the class extends Policy.

import { InputError, type Place } from "../common/diagnostic.js";
import type { Source } from "../common/source.js";

export interface PolicyClass {
  /** The name under which the class is exported. */
  readonly exportName: string;
  readonly place: Place;
}

interface DeclaredClass {
  readonly name: string;
  readonly base: string | undefined;
  /** Undefined if it is not exported, or is abstract or generic and so cannot be made. */
  readonly exportName: string | undefined;
  readonly place: Place;
}

const COMMENT_OR_STRING = /\/\/.*|\/\*[\s\S]*?\*\/|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|`(?:\\.|[^`\\])*`/g;
const CLASS =
  /(?<![\w$.])(export\s+(default\s+)?)?(abstract\s+)?class\s+([^\s<{]+)\s*(<[^{]*?>\s*)?(?:extends\s+(?:[\w$]+\.)*([^\s<{]+)|\{|implements)/g;

export function findPolicyClass(source: Source): PolicyClass {
  const classes = classesIn(source);
  const byName = new Map(classes.map((one) => [one.name, one]));
  /** Returns the class's nearest ancestor that is declared outside this file. */
  const rootOf = ({ base }: DeclaredClass): string | undefined => {
    let root = base;
    for (let depth = 0; depth < classes.length && byName.has(root ?? ""); depth++) root = byName.get(root ?? "")?.base;
    return root;
  };

  const derived = classes.filter((one) => one.exportName !== undefined && rootOf(one) !== undefined);
  const direct = derived.filter((one) => rootOf(one) === "Policy");
  const [found, second] = direct.length > 0 ? direct : derived;
  if (found?.exportName === undefined) {
    const place = (classes.findLast(rootOf) ?? classes[0])?.place ?? source.placeAt(0);
    throw new InputError("this file exports no policy", "write export class Name extends Policy", { place });
  }
  if (second) {
    const remedy = "give each a file of its own; a mere base class can be abstract, or not exported";
    throw new InputError("this file exports two policies", remedy, { place: second.place });
  }
  return { exportName: found.exportName, place: found.place };
}

function classesIn(source: Source): DeclaredClass[] {
  const code = source.text.replace(COMMENT_OR_STRING, (skipped) => " ".repeat(skipped.length));
  const listed = listedExports(code);
  return [...code.matchAll(CLASS)].map((match) => {
    const [text, isExported, isDefault, isAbstract, name = "", isGeneric, base] = match;
    const exportName = isDefault ? "default" : isExported ? name : listed.get(name);
    const place = source.placeAt(match.index, text.length);
    return { name, base, exportName: isAbstract || isGeneric ? undefined : exportName, place };
  });
}

/** Maps local names to exported names, for `export { A, B as C }` and `export default A`. */
function listedExports(code: string): Map<string, string> {
  const entries = [...code.matchAll(/\bexport\s*\{([^{}]*)\}|\bexport\s+default\s+([\w$]+)/g)].flatMap(
    ([, list, single]) => list?.split(",") ?? [`${single} as default`],
  );
  return new Map(
    entries.map((entry) => {
      const [name = "", alias = name] = entry.trim().split(/\s+as\s+/);
      return [name, alias];
    }),
  );
}
