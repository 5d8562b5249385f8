// Prepares one of the user's files for the compiler.

import { runInNewContext } from "node:vm";
import { type DiagnosticMessage, Parser } from "assemblyscript";

export const ERROR_CATEGORY = 3;

/** A policy parses in a few milliseconds. Passing this limit fails only a file that has a syntax error anyway. */
const PARSE_LIMIT_MS = 500;

/**
 * TypeScript imports helper.ts as "./helper.js", and AssemblyScript as "./helper". Spaces take the extension's place, so
 * that every offset in the file stays the same.
 */
export function withoutImportExtensions(text: string): string {
  return text.replace(/(\b(?:from|import)\s*(["'])\.\.?\/[^"'\n]*)\.[jt]s\2/g, "$1$2   ");
}

const RAW_ACCESS = [
  /\bchangetype\s*</,
  /\b(?:load|store)\s*<[\w\s<>[\],.|]+>\s*\(/,
  /\b[if](?:32|64)\s*\.\s*(?:load|store)/,
  /\bmemory\s*\.\s*(?:copy|fill|repeat|compare)\b/,
];

/** Whether `text` may use memory other than through a field or an array. A false match only makes an image larger. */
export function usesRawMemory(text: string): boolean {
  return RAW_ACCESS.some((pattern) => pattern.test(text));
}

/** The parser can spin on text that is not a program, such as a web page. Returns the first error in such a file. */
export function errorOfEndlessParse(text: string, name: string): DiagnosticMessage | undefined {
  const parser = new Parser();
  try {
    runInNewContext("parse()", { parse: () => parser.parseFile(text, name, false) }, { timeout: PARSE_LIMIT_MS });
    return undefined;
  } catch {
    return parser.diagnostics.find(({ category }) => category === ERROR_CATEGORY);
  }
}
