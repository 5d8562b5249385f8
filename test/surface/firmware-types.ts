// The firmware's declarations as they are written: to TypeScript's checker, every integer type is `number`.

import { readFileSync } from "node:fs";
import ts from "typescript";
import { root } from "../support/environment.js";
import { isPublic } from "./host-types.js";

function statementsOf(path: string) {
  const text = readFileSync(`${root}/assembly/${path}.ts`, "utf8");
  return [...ts.createSourceFile(path, text, ts.ScriptTarget.Latest, true).statements];
}

const declarationsOf = (path: string) => statementsOf(path).flatMap((one) => one.declarationList?.declarations ?? one);

function signatureOf(node) {
  const parameters = node.parameters?.map(({ type, initializer }) => `${type.getText()}${initializer ? "?" : ""}`);
  const call = parameters && !ts.isGetAccessor(node) ? `(${parameters.join(", ")})` : "";
  return `${node.name?.text ?? "constructor"}${call}${node.type ? `: ${node.type.getText()}` : ""}`;
}

function factsOf(node): string[] {
  if (ts.isEnumDeclaration(node)) return node.members.map((member) => `${node.name.text}.${member.getText()}`);
  if (!ts.isClassDeclaration(node)) return [signatureOf(node)];
  const fields = node.members.find(ts.isConstructorDeclaration)?.parameters.filter(({ modifiers }) => modifiers) ?? [];
  // The firmware makes every object but the policy itself.
  const members = node.members.filter((one) => node.name.text === "Policy" || !ts.isConstructorDeclaration(one));
  return [...fields, ...members].filter(isPublic).map((member) => `${node.name.text}.${signatureOf(member)}`);
}

/** Of a file under assembly/: all its declarations, or those named. */
export function declaredIn(path: string, names?: string[]) {
  return declarationsOf(path)
    .filter(({ name }) => name && (names?.includes(name.text) ?? true))
    .flatMap(factsOf);
}

export function reexportedBy(path: string) {
  return statementsOf(path).flatMap(({ exportClause, moduleSpecifier }) => {
    const names = exportClause.elements.map(({ name }) => name.text);
    return [...names.map((name) => `${name} is exported`), ...declaredIn(moduleSpecifier.text, names)];
  });
}
