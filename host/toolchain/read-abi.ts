// Reads an image's ABI from the compiler's syntax trees and symbol tables.

import * as as from "assemblyscript";
import { POLICY_ONLY, TEST_KIT } from "../node/images.js";
import { type Abi, type AbiEnum, CORE, type Entry } from "./entries.js";
import { displayPathOf } from "./paths.js";

const ABI_TAG = "@abi";
const PART_TAG = /@part ([\w-]+)/;

interface Export {
  readonly name: string;
  readonly part: string;
  readonly prototype: as.FunctionPrototype;
  /** The comment of the `export { … }` statement, if there is one. */
  readonly exportComment: readonly string[];
}

export function readAbi(program: as.Program): Abi {
  const entryFiles = [...program.filesByName.values()].filter(
    ({ source }) => source.sourceKind === as.SourceKind.UserEntry,
  );
  const exports = entryFiles.flatMap((file) => exportsOf(file, CORE));
  const inSignatures = exports.flatMap(({ prototype }) => enumsInSignature(prototype));
  const tagged = program.sources
    .flatMap(({ statements }) => statements)
    .filter((statement) => statement instanceof as.EnumDeclaration)
    .filter((declaration) => commentAbove(declaration).some((line) => line.includes(ABI_TAG)));
  return {
    entries: exports.map(entryOf),
    enums: [...new Set([...inSignatures, ...tagged])].map(enumOf),
    partsUsedByDrivers: partsUsedIn(program),
  };
}

/** The names in the `@part` tags of the functions that something calls. The compiler compiles only those. */
export function partsUsedIn(program: as.Program): string[] {
  const compiled = [...program.instancesByName.values()].filter(
    (element): element is as.Function =>
      element instanceof as.Function && element.is(as.CommonFlags.Compiled) && element.parent instanceof as.File,
  );
  const comments = compiled.flatMap(({ declaration }) => commentAbove(declaration));
  return [...new Set(comments.flatMap((line) => PART_TAG.exec(line)?.[1] ?? []))];
}

/** Returns the functions that `file` exports, in source order. `outerPart` is the part of the file that re-exports it. */
function exportsOf(file: as.File, outerPart: string): Export[] {
  const part = partOf(file) ?? outerPart;
  const exportNamed = (name: string, exportComment: readonly string[]): Export[] => {
    const prototype = file.lookupExport(name);
    return prototype instanceof as.FunctionPrototype ? [{ name, part, prototype, exportComment }] : [];
  };
  return file.source.statements.flatMap((statement) => {
    if (statement instanceof as.FunctionDeclaration && statement.is(as.CommonFlags.Export)) {
      return exportNamed(statement.name.text, []);
    }
    if (!(statement instanceof as.ExportStatement)) return [];
    const { members, internalPath } = statement;
    if (members) return members.flatMap(({ exportedName }) => exportNamed(exportedName.text, commentAbove(statement)));
    const { filesByName } = file.program;
    const inner = filesByName.get(`${internalPath}`) ?? filesByName.get(`${internalPath}/index`);
    return inner ? exportsOf(inner, part) : [];
  });
}

/** Each file in assembly/api is a part, and so is a SoC's api.ts. The two images without a SoC have only one part. */
function partOf({ source }: as.File): string | undefined {
  const path = displayPathOf(source.normalizedPath);
  const [, common, soc] = /^assembly\/(?:api\/(\w+)|drivers\/([^/]+)\/api)\.ts$/.exec(path) ?? [];
  return common === TEST_KIT || common === POLICY_ONLY ? undefined : (common ?? soc)?.replaceAll("_", "-");
}

function entryOf({ name, part, prototype, exportComment }: Export): Entry {
  const { parameters, returnType } = prototype.functionTypeNode;
  return {
    name,
    part,
    comment: [...commentAbove(prototype.declaration), ...exportComment],
    // The underscore marks a parameter that the firmware does not use, which is of no concern to a caller.
    parameters: parameters.map((parameter) => ({
      name: parameter.name.text.replace(/^_/, ""),
      type: typeNameOf(parameter.type),
    })),
    result: typeNameOf(returnType),
  };
}

function typeNameOf(type: as.TypeNode): string {
  return type instanceof as.NamedTypeNode ? type.name.identifier.text : type.range.toString();
}

function enumsInSignature({ functionTypeNode, parent }: as.FunctionPrototype): as.EnumDeclaration[] {
  return [...functionTypeNode.parameters.map(({ type }) => type), functionTypeNode.returnType]
    .map((type) => parent.lookup(typeNameOf(type), true))
    .flatMap((element) => (element instanceof as.Enum ? [element.declaration as as.EnumDeclaration] : []));
}

function enumOf(declaration: as.EnumDeclaration): AbiEnum {
  const file = displayPathOf(declaration.range.source.normalizedPath);
  const members = declaration.values.map((member) => {
    const value = Number(member.initializer?.range.toString().replaceAll("_", ""));
    if (!Number.isInteger(value)) {
      const name = `${declaration.name.text}.${member.name.text}`;
      throw new Error(`${file}: ${name} is part of the ABI, so its value must be written as a number`);
    }
    return { name: member.name.text, value, comment: commentAbove(member) };
  });
  const comment = commentAbove(declaration).flatMap((line) => line.replace(ABI_TAG, "").trim() || []);
  return { name: declaration.name.text, file, comment, members };
}

/** Returns the text of the comment that ends on the line above `node`. The compiler's tree does not keep comments. */
function commentAbove({ range }: as.Node): string[] {
  const linesAbove = range.source.text.slice(0, range.start).split("\n").slice(0, -1);
  const first = linesAbove.findLastIndex((line) => !/^\s*(\/\/|\/?\*)/.test(line)) + 1;
  return linesAbove.slice(first).flatMap((line) => line.replace(/^[\s/*]+|\*\/\s*$/g, "").trim() || []);
}
