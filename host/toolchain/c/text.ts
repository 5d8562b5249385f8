// Putting text into C and into templates.

import { readFileSync } from "node:fs";
import { packageRoot } from "../../node/package.js";

/** Sanitises text for a C or Makefile comment, so that a user's name cannot end the comment or continue its line. */
export function commentText(text: string): string {
  return text.replace(/[^\w .,:;+=()@µ'"-]/g, "_");
}

export function snakeCase(name: string): string {
  return name.replace(/(?<=[a-z\d])(?=[A-Z])/g, "_").toLowerCase();
}

/** Formats a C comment. The text is not escaped, so it must not come from the user. */
export function comment(lines: readonly string[]): string[] {
  const wrapped = lines.join(" ").match(/\S.{0,92}(?= |$)/g) ?? [];
  if (wrapped.length <= 1) return wrapped.map((line) => `/* ${line} */`);
  return ["/*", ...wrapped.map((line) => ` * ${line}`), " */"];
}

/** A file under templates/c, with each `{{name}}` filled in. */
export function template(path: string, values: Readonly<Record<string, string | number>>): string {
  const text = readFileSync(`${packageRoot}/templates/c/${path}`, "utf8");
  return text.replace(/\{\{(\w+)\}\}/g, (_, name: string) => String(values[name]));
}
