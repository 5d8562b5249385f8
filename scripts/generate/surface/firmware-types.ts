// Lists the firmware's declarations as they are written, because TypeScript's checker sees every integer as `number`.

import { existsSync } from "node:fs";
import ts from "typescript";
import { readText } from "../generator.js";
import { isPublic } from "./host-types.js";

/** `path` is under assembly/, and has no extension. */
function statementsOf(path: string): readonly ts.Statement[] {
  // A file that is generated for each compilation has only its declarations on disk.
  const file = existsSync(`assembly/${path}.ts`) ? `assembly/${path}.ts` : `assembly/${path}.d.ts`;
  return ts.createSourceFile(path, readText(file), ts.ScriptTarget.Latest, true).statements;
}

function nameOf(node: ts.Node): string | undefined {
  return ts.getNameOfDeclaration(node as ts.Declaration)?.getText();
}

function signatureOf(node: ts.Node): string {
  const isCallable = ts.isFunctionLike(node) && !ts.isGetAccessor(node);
  const parameters = isCallable
    ? `(${node.parameters.map(({ type, initializer }) => `${type?.getText()}${initializer ? "?" : ""}`).join(", ")})`
    : "";
  const { type } = node as Partial<ts.HasType>;
  return `${nameOf(node) ?? "constructor"}${parameters}${type ? `: ${type.getText()}` : ""}`;
}

/** The firmware constructs most objects, so only the constructors of the classes in `constructible` are public. */
function factsOf(node: ts.Node, constructible: readonly string[]): string[] {
  const name = nameOf(node);
  if (ts.isEnumDeclaration(node)) return node.members.map((member) => `${name}.${member.getText()}`);
  if (!ts.isClassDeclaration(node)) return [signatureOf(node)];
  const fields = node.members.find(ts.isConstructorDeclaration)?.parameters.filter(({ modifiers }) => modifiers) ?? [];
  const members = node.members.filter(
    (member) => constructible.includes(`${name}`) || !ts.isConstructorDeclaration(member),
  );
  return [...fields, ...members].filter(isPublic).map((member) => `${name}.${signatureOf(member)}`);
}

/** Returns the facts about all the declarations in a file under assembly/, or about those in `names`. */
export function declaredIn(path: string, names?: readonly string[], constructible: readonly string[] = []): string[] {
  return statementsOf(path)
    .flatMap<ts.Node>((node) => (ts.isVariableStatement(node) ? node.declarationList.declarations : node))
    .filter((node) => {
      const name = nameOf(node);
      return name !== undefined && (names?.includes(name) ?? true);
    })
    .flatMap((node) => factsOf(node, constructible));
}

/** Returns the facts about everything that a file of `export … from` statements exports. */
export function reexportedBy(path: string, constructible: readonly string[]): string[] {
  return statementsOf(path).flatMap((statement) => {
    const { exportClause, moduleSpecifier } = ts.isExportDeclaration(statement) ? statement : {};
    if (
      (exportClause && !ts.isNamedExports(exportClause)) ||
      !moduleSpecifier ||
      !ts.isStringLiteral(moduleSpecifier)
    ) {
      throw new Error(`assembly/${path}.ts may hold only statements of the form export … from "…"`);
    }
    const names = (exportClause?.elements ?? statementsOf(moduleSpecifier.text)).flatMap((node) => nameOf(node) ?? []);
    return [...names.map((name) => `${name} is exported`), ...declaredIn(moduleSpecifier.text, names, constructible)];
  });
}
