// A module's exports as facts. Each member of a type or of a union is one, so that an addition only adds lines.

import ts from "typescript";
import { root } from "../support/environment.js";

export function openModules(paths: string[]) {
  const program = ts.createProgram(
    paths.map((path) => `${root}/${path}`),
    {
      strict: true,
      module: ts.ModuleKind.NodeNext,
      lib: ["lib.es2023.d.ts"],
      types: ["node"],
      typeRoots: [`${root}/node_modules/@types`],
    },
  );
  const checker = program.getTypeChecker();
  const exportsOf = (path: string) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(`${root}/${path}`))).map((symbol) => ({
      name: symbol.name,
      isValue: !symbol.declarations.some(ts.isTypeOnlyExportDeclaration),
      symbol: symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol,
    }));
  // An exported type is spelt out once, and elsewhere goes by its name. Any other has no public name.
  const names = new Map(
    paths
      .flatMap(exportsOf)
      .filter(({ symbol }) => symbol.flags & ts.SymbolFlags.Type)
      .map(({ name, symbol }) => [checker.getDeclaredTypeOfSymbol(symbol), name]),
  );
  const isOurs = (symbol) =>
    !symbol?.declarations?.some((one) => one.getSourceFile().fileName.includes("node_modules"));

  function* mention(path: string, type, within = []) {
    const name = names.get(type) ?? names.get(type.target);
    if (name) yield `${path}: ${name}`;
    else if (within.includes(type)) yield `${path}: itself`;
    else yield* spell(path, type, [...within, type]);
  }

  function* spell(path: string, type, within = []) {
    if (type.isUnion()) {
      for (const one of type.types) {
        if (one.flags & ts.TypeFlags.BooleanLiteral) yield `${path}: boolean`;
        else if (!(one.flags & ts.TypeFlags.Undefined && path.endsWith("?"))) yield* mention(path, one, within);
      }
    } else if (checker.isArrayType(type)) yield* mention(`${path}[]`, checker.getTypeArguments(type)[0], within);
    else if (type.symbol?.name === "Promise") yield* mention(`${path} awaited`, checker.getAwaitedType(type), within);
    else if (isStructure(type)) yield* members(path, type, within);
    else yield `${path}: ${checker.typeToString(type)}`;
  }

  const isStructure = (type) =>
    type.isIntersection() ||
    (type.flags & ts.TypeFlags.Object &&
      !checker.isTupleType(type) &&
      (type.objectFlags & ts.ObjectFlags.Mapped || isOurs(type.symbol)));

  function* members(path: string, type, within) {
    for (const signature of type.getCallSignatures()) {
      for (const [index, parameter] of signature.parameters.entries()) {
        const mark = checker.isOptionalParameter(parameter.valueDeclaration) ? "?" : "";
        yield* mention(`${path}(#${index + 1})${mark}`, checker.getTypeOfSymbol(parameter), within);
      }
      yield* mention(`${path}()`, signature.getReturnType(), within);
    }
    for (const index of checker.getIndexInfosOfType(type)) yield* mention(`${path}.*`, index.type, within);
    for (const member of type
      .getProperties()
      .filter((one) => isOurs(one) && one.declarations?.every(isPublic) !== false)) {
      const mark = member.flags & ts.SymbolFlags.Optional ? "?" : "";
      yield* mention(`${path}.${member.name}${mark}`, checker.getTypeOfSymbol(member), within);
    }
  }

  return (path: string, only = /./) =>
    exportsOf(path)
      .filter(({ name }) => only.test(name))
      .flatMap(({ name, isValue, symbol }) => [
        `${name} is ${isValue && symbol.flags & ts.SymbolFlags.Value ? "a value" : "a type"}`,
        ...spell(
          name,
          symbol.flags & ts.SymbolFlags.Type
            ? checker.getDeclaredTypeOfSymbol(symbol)
            : checker.getTypeOfSymbol(symbol),
        ),
      ]);
}

export function isPublic(declaration) {
  return (
    !(ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier) &&
    !(declaration.name && ts.isPrivateIdentifier(declaration.name)) &&
    !ts.getJSDocTags(declaration).some(({ tagName }) => tagName.text === "internal")
  );
}
