// The findings of `check` as SARIF 2.1.0, which code review sites and editors read.

import { createHash } from "node:crypto";
import { isAbsolute, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { RULES } from "../board/rules.js";
import { withForwardSlashes } from "../node/files.js";
import { packageVersion } from "../node/package.js";
import type { CheckFinding, CheckPathsResult } from "./result.js";
import { describeBoards } from "./text.js";

const SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/**
 * Returns the text of a SARIF file. Its paths are relative to `root`, which should be the root of the repository.
 * Suppressed findings are left out, because not every reader of SARIF would hide them.
 */
export function formatSarif({ findings, boards }: CheckPathsResult, root = "."): string {
  const ruleIds = Object.keys(RULES);
  const repeats = new Map<string, number>();

  const toResult = (finding: CheckFinding): object => {
    const { rule, severity, message, remedy, line, column, length, excerpt } = finding;
    const uri = uriOf(finding.file, root);
    const affected = boards.length > 1 ? describeBoards(finding) : undefined;
    // The fingerprint has no line number, so that a finding keeps its identity when lines are added above it.
    const hash = createHash("sha256").update([uri, rule, message, excerpt.trim()].join("\n")).digest("hex");
    repeats.set(hash, (repeats.get(hash) ?? 0) + 1);
    // A DTB has no lines. GitHub requires a start line even so.
    const columns =
      excerpt === "" ? {} : { startColumn: column, endColumn: Math.min(column + length, excerpt.length + 1) };
    return {
      ruleId: rule,
      ruleIndex: ruleIds.indexOf(rule),
      level: severity,
      message: { text: escapeMessage([message, remedy, affected].filter(Boolean).join("\n")) },
      locations: [{ physicalLocation: { artifactLocation: { uri }, region: { startLine: line, ...columns } } }],
      partialFingerprints: { "downclock/v1": `${hash.slice(0, 32)}:${repeats.get(hash)}` },
      properties: { boardCount: finding.boards.length },
    };
  };

  const rules = Object.entries(RULES).map(([id, text]) => ({ id, shortDescription: { text: escapeMessage(text) } }));
  const run = {
    tool: { driver: { name: "downclock", version: packageVersion(), rules } },
    invocations: [{ executionSuccessful: boards.every(({ isReadable }) => isReadable) }],
    columnKind: "utf16CodeUnits",
    results: findings.map(toResult),
  };
  return `${JSON.stringify({ $schema: SCHEMA, version: "2.1.0", runs: [run] }, null, 2)}\n`;
}

function uriOf(file: string, root: string): string {
  const path = relative(root, file);
  // On Windows, a file on another drive has no relative path.
  if (isAbsolute(path)) return pathToFileURL(path).href;
  return (withForwardSlashes(path) || ".").split("/").map(encodeURIComponent).join("/");
}

/** In a SARIF message, `{0}` is a placeholder and `[text](uri)` is a link. A board's text must stay text. */
function escapeMessage(text: string): string {
  return text.replace(/\{\d+\}/g, "{$&}").replace(/\[([^\]]*)\](?=\()/g, "\\[$1\\]");
}
