// Line coverage. Each statement in the user's code is preceded by a call that sets that statement's byte.

import * as as from "assemblyscript";
import { HIT_FUNCTION } from "./charge.js";
import type { CoveredLine } from "./compiled.js";
import { isUserSymbol } from "./paths.js";

/** Adds the calls to the parsed sources, and returns the line of each byte. The image exports `coverageBytes`. */
export function insertCoverage(parser: as.Parser): CoveredLine[] {
  const lines: CoveredLine[] = [];

  const counted = (statement: as.Statement): as.Statement[] => {
    instrument(statement);
    if (statement.kind === as.NodeKind.Block || statement.kind === as.NodeKind.Empty) return [statement];
    const { range } = statement;
    const index = lines.push({ file: range.source.normalizedPath, line: range.source.lineAt(range.start) }) - 1;
    const argument = as.Node.createIntegerLiteralExpression(i64_new(index, 0), range);
    const call = as.Node.createCallExpression(
      as.Node.createIdentifierExpression(HIT_FUNCTION, range),
      null,
      [argument],
      range,
    );
    return [as.Node.createExpressionStatement(call), statement];
  };
  const asBlock = (statement: as.Statement): as.Statement =>
    as.Node.createBlockStatement(counted(statement), statement.range);

  const instrument = (node: as.Node): void => {
    if (node instanceof as.BlockStatement || node instanceof as.SwitchCase) {
      node.statements = node.statements.flatMap(counted);
    } else if (node instanceof as.IfStatement) {
      node.ifTrue = asBlock(node.ifTrue);
      node.ifFalse &&= asBlock(node.ifFalse);
    } else if (node instanceof as.ForStatement || node instanceof as.WhileStatement || node instanceof as.DoStatement) {
      node.body = asBlock(node.body);
    } else if (node instanceof as.SwitchStatement) node.cases.forEach(instrument);
    else if (node instanceof as.ClassDeclaration || node instanceof as.NamespaceDeclaration)
      node.members.forEach(instrument);
    else if (node instanceof as.FunctionDeclaration && node.body) instrument(node.body);
    else if (node instanceof as.ExportDefaultStatement) instrument(node.declaration);
    else if (node instanceof as.FunctionExpression) instrument(node.declaration);
    else if (node instanceof as.VariableStatement) node.declarations.forEach(instrument);
    else if (node instanceof as.VariableLikeDeclarationStatement && node.initializer) instrument(node.initializer);
    else if (node instanceof as.ExpressionStatement) instrument(node.expression);
    else if (node instanceof as.ReturnStatement && node.value) instrument(node.value);
    else if (node instanceof as.BinaryExpression) [node.left, node.right].forEach(instrument);
    else if (node instanceof as.CallExpression || node instanceof as.NewExpression) node.args.forEach(instrument);
  };

  for (const source of parser.sources) if (isUserSymbol(source.normalizedPath)) source.statements.forEach(instrument);
  parser.parseFile(
    `const bytes = memory.data(${lines.length + 1});
     @global function ${HIT_FUNCTION}(index: usize): void { store<u8>(bytes + index, 1); }
     export function coverageBytes(): usize { return bytes; }`,
    "downclock-coverage.ts",
    true,
  );
  return lines;
}

/** The compiler's own 64-bit integers, which it installs as a global. */
declare function i64_new(low: number, high: number): Parameters<typeof as.Node.createIntegerLiteralExpression>[0];
