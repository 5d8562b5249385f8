// Lists a module's exports as facts. Each member of a type or a union gets a line, so an addition only adds lines.

import ts from "typescript";

interface Export {
  readonly name: string;
  readonly isValue: boolean;
  readonly symbol: ts.Symbol;
}

export class ModuleTypes {
  private readonly program: ts.Program;
  private readonly checker: ts.TypeChecker;
  /** An exported type is expanded once, and is listed by name elsewhere. Other types are always expanded. */
  private readonly exportedNames = new Map<ts.Type | undefined, string>();

  constructor(paths: readonly string[]) {
    const options = { strict: true, module: ts.ModuleKind.NodeNext, lib: ["lib.es2023.d.ts"], types: ["node"] };
    this.program = ts.createProgram(paths, options);
    this.checker = this.program.getTypeChecker();
    for (const { name, symbol } of paths.flatMap((path) => this.exportsOf(path))) {
      if (symbol.flags & ts.SymbolFlags.Type)
        this.exportedNames.set(this.checker.getDeclaredTypeOfSymbol(symbol), name);
    }
  }

  /** Returns the facts about the exports of `path` whose names match `only`. */
  factsOf(path: string, only = /./): string[] {
    return this.exportsOf(path)
      .filter(({ name }) => only.test(name))
      .flatMap(({ name, isValue, symbol }) => {
        const isType = symbol.flags & ts.SymbolFlags.Type;
        const type = isType ? this.checker.getDeclaredTypeOfSymbol(symbol) : this.checker.getTypeOfSymbol(symbol);
        const kind = isValue && symbol.flags & ts.SymbolFlags.Value ? "a value" : "a type";
        return [`${name} is ${kind}`, ...this.expand(name, type, [])];
      });
  }

  private exportsOf(path: string): Export[] {
    const file = this.program.getSourceFile(path);
    const module = file && this.checker.getSymbolAtLocation(file);
    if (!module) throw new Error(`${path} is missing`);
    return this.checker.getExportsOfModule(module).map((symbol) => ({
      name: symbol.name,
      isValue: !symbol.declarations?.some(ts.isTypeOnlyExportDeclaration),
      symbol: symbol.flags & ts.SymbolFlags.Alias ? this.checker.getAliasedSymbol(symbol) : symbol,
    }));
  }

  /** `outer` holds the types that are being expanded, so that a recursive type ends. */
  private *nameOrExpand(path: string, type: ts.Type, outer: readonly ts.Type[]): Iterable<string> {
    const name = this.exportedNames.get(type) ?? this.exportedNames.get((type as Partial<ts.TypeReference>).target);
    if (name) yield `${path}: ${name}`;
    else if (outer.includes(type)) yield `${path}: itself`;
    else yield* this.expand(path, type, [...outer, type]);
  }

  private *expand(path: string, type: ts.Type, outer: readonly ts.Type[]): Iterable<string> {
    const { checker } = this;
    if (type.isUnion()) {
      for (const member of type.types) {
        const isImplied = member.flags & ts.TypeFlags.Undefined && path.endsWith("?");
        if (member.flags & ts.TypeFlags.BooleanLiteral) yield `${path}: boolean`;
        else if (!isImplied) yield* this.nameOrExpand(path, member, outer);
      }
    } else if (checker.isArrayType(type)) {
      yield* this.nameOrExpand(`${path}[]`, type.getNumberIndexType() ?? type, outer);
    } else if (type.getSymbol()?.name === "Promise") {
      yield* this.nameOrExpand(`${path} awaited`, checker.getAwaitedType(type) ?? type, outer);
    } else if (this.hasOwnMembers(type)) yield* this.expandMembers(path, type, outer);
    else yield `${path}: ${checker.typeToString(type)}`;
  }

  private hasOwnMembers(type: ts.Type): boolean {
    if (type.isIntersection()) return true;
    if (!(type.flags & ts.TypeFlags.Object) || this.checker.isTupleType(type)) return false;
    return ((type as ts.ObjectType).objectFlags & ts.ObjectFlags.Mapped) !== 0 || isOurs(type.getSymbol());
  }

  private *expandMembers(path: string, type: ts.Type, outer: readonly ts.Type[]): Iterable<string> {
    const { checker } = this;
    for (const signature of type.getCallSignatures()) {
      for (const [index, parameter] of signature.parameters.entries()) {
        const isOptional = checker.isOptionalParameter(parameter.valueDeclaration as ts.ParameterDeclaration);
        const parameterPath = `${path}(#${index + 1})${isOptional ? "?" : ""}`;
        yield* this.nameOrExpand(parameterPath, checker.getTypeOfSymbol(parameter), outer);
      }
      yield* this.nameOrExpand(`${path}()`, signature.getReturnType(), outer);
    }
    for (const index of checker.getIndexInfosOfType(type)) yield* this.nameOrExpand(`${path}.*`, index.type, outer);
    for (const member of type.getProperties()) {
      if (!isOurs(member) || member.declarations?.every(isPublic) === false) continue;
      const memberPath = `${path}.${member.name}${member.flags & ts.SymbolFlags.Optional ? "?" : ""}`;
      yield* this.nameOrExpand(memberPath, checker.getTypeOfSymbol(member), outer);
    }
  }
}

function isOurs(symbol: ts.Symbol | undefined): boolean {
  return !symbol?.declarations?.some((node) => node.getSourceFile().fileName.includes("node_modules"));
}

export function isPublic(declaration: ts.Declaration): boolean {
  const name = ts.getNameOfDeclaration(declaration);
  return (
    !(ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier) &&
    !(name && ts.isPrivateIdentifier(name)) &&
    !ts.getJSDocTags(declaration).some(({ tagName }) => tagName.text === "internal")
  );
}
