// Finds the class that each of the user's policy and driver files exports, from the compiler's syntax tree. The compiler
// checks later that the class extends the right base.

import * as as from "assemblyscript";
import { InputError, type Place } from "../common/diagnostic.js";
import { DRIVER_CLASS, POLICY_CLASS } from "./entry-source.js";

interface DeclaredClass {
  readonly name: string;
  readonly base: string | undefined;
  /** Undefined if the class is not exported, or if it cannot be instantiated because it is abstract or generic. */
  readonly exportName: string | undefined;
  /** From the start of the declaration to the end of its `extends` clause. */
  readonly heading: as.Range;
}

interface ClassKind {
  /** The name that the entry point imports in place of the class's own. */
  readonly placeholder: string;
  readonly base: string;
  readonly noun: string;
  readonly plural: string;
}

export const POLICY: ClassKind = { placeholder: POLICY_CLASS, base: "Policy", noun: "policy", plural: "policies" };
export const DRIVER: ClassKind = { placeholder: DRIVER_CLASS, base: "DeviceDriver", noun: "driver", plural: "drivers" };

type Locate = (range: as.Range) => Place | undefined;

/**
 * Replaces each placeholder of `kind` that the entry point imports with the name of the class that the file exports.
 * Returns the headings of those classes, in the order of the imports.
 */
export function resolveClassImports({ sources }: as.Parser, kind: ClassKind, locate: Locate): as.Range[] {
  const imports = sources
    .filter(({ sourceKind }) => sourceKind === as.SourceKind.UserEntry)
    .flatMap(({ statements }) => statements)
    .filter((statement) => statement instanceof as.ImportStatement);
  return imports.flatMap(({ declarations, internalPath }) => {
    const placeholder = declarations?.find(({ foreignName }) => foreignName.text === kind.placeholder)?.foreignName;
    const source = sources.find((candidate) => candidate.internalPath === internalPath);
    if (!placeholder || !source) return [];
    const { exportName, heading } = findClass(source, kind, locate);
    placeholder.text = exportName;
    return [heading];
  });
}

function findClass(source: as.Source, kind: ClassKind, locate: Locate): { exportName: string; heading: as.Range } {
  const classes = classesIn(source);
  const byName = new Map(classes.map((declared) => [declared.name, declared]));
  /** Returns the class's nearest ancestor that is declared outside this file. The depth limit ends a cycle. */
  const rootOf = ({ base }: DeclaredClass): string | undefined => {
    let root = base;
    for (let depth = 0; depth < classes.length && byName.has(root ?? ""); depth++) root = byName.get(root ?? "")?.base;
    return root;
  };

  const derived = classes.filter((declared) => declared.exportName !== undefined && rootOf(declared) !== undefined);
  const direct = derived.filter((declared) => rootOf(declared) === kind.base);
  const [found, second] = direct.length > 0 ? direct : derived;
  if (found?.exportName === undefined) {
    const place = locate((classes.findLast(rootOf) ?? classes[0])?.heading ?? rangeIn(source, 0, 1));
    throw new InputError(`this file exports no ${kind.noun}`, `write export class Name extends ${kind.base}`, {
      place,
    });
  }
  if (second) {
    const remedy = `put each ${kind.noun} in its own file; if one is only a base class, make it abstract or do not export it`;
    throw new InputError(`this file exports two ${kind.plural}`, remedy, { place: locate(second.heading) });
  }
  return { exportName: found.exportName, heading: found.heading };
}

function classesIn(source: as.Source): DeclaredClass[] {
  const exportNames = exportNamesIn(source);
  return source.statements
    .map((statement) => (statement instanceof as.ExportDefaultStatement ? statement.declaration : statement))
    .filter((declaration) => declaration instanceof as.ClassDeclaration)
    .map((declaration) => {
      const { name, extendsType, range } = declaration;
      const canInstantiate = !declaration.is(as.CommonFlags.Abstract) && !declaration.isGeneric;
      return {
        name: name.text,
        base: extendsType ? lastNameIn(extendsType.name) : undefined,
        exportName: canInstantiate ? exportNames.get(name.text) : undefined,
        heading: rangeIn(source, range.start, (extendsType ?? name).range.end),
      };
    });
}

/** Maps local names to exported names. The parser reads `export default A` as `export { A as default }`. */
function exportNamesIn({ statements }: as.Source): Map<string, string> {
  const names = new Map<string, string>();
  for (const statement of statements) {
    if (statement instanceof as.ExportDefaultStatement) names.set(statement.declaration.name.text, "default");
    else if (statement instanceof as.ClassDeclaration && statement.is(as.CommonFlags.Export)) {
      names.set(statement.name.text, statement.name.text);
    } else if (statement instanceof as.ExportStatement && !statement.path) {
      for (const { localName, exportedName } of statement.members ?? []) names.set(localName.text, exportedName.text);
    }
  }
  return names;
}

/** Returns Policy for both `Policy` and `downclock.Policy`. */
function lastNameIn({ identifier, next }: as.TypeName): string {
  return next ? lastNameIn(next) : identifier.text;
}

function rangeIn(source: as.Source, start: number, end: number): as.Range {
  const range = new as.Range(start, end);
  range.source = source;
  return range;
}
