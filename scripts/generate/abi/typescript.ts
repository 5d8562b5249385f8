// Writes the parts of an ABI as TypeScript.

import { execFileSync } from "node:child_process";
import type { AbiEnum, Entry } from "../../../host/toolchain/entries.js";
import type { GeneratedFile } from "../generator.js";

/** Joins the declarations, and formats them as the lint requires. */
export function formatted(path: string, declarations: readonly string[]): GeneratedFile {
  const args = ["node_modules/@biomejs/biome/bin/biome", "format", `--stdin-file-path=${path}`];
  return { path, text: execFileSync(process.execPath, args, { input: declarations.join("\n\n"), encoding: "utf8" }) };
}

/** Returns the name of a part's interface, such as CpuFreqEntries for cpu-freq. */
export function typeNameOf(part: string): string {
  return `${part.replace(/(?:^|[-_])(\w)/g, (_, initial: string) => initial.toUpperCase())}Entries`;
}

function commentText(lines: readonly string[]): string {
  if (lines.length <= 1) return lines.map((line) => `/** ${line} */\n`).join("");
  return `/**\n${lines.map((line) => ` * ${line}\n`).join("")} */\n`;
}

export function enumText({ name, comment, members }: AbiEnum): string {
  const lines = members.map((member) => `${commentText(member.comment)}${member.name} = ${member.value},`);
  return `${commentText(comment)}export enum ${name} {\n${lines.join("\n")}\n}`;
}

/** `enums` are those that the file declares. A bool, an address and any other enum is a number. */
export function interfaceText(part: string, entries: readonly Entry[], enums: readonly AbiEnum[]): string {
  const typeOf = (type: string): string => {
    if (type === "void" || enums.some(({ name }) => name === type)) return type;
    return type === "i64" || type === "u64" ? "bigint" : "number";
  };
  const methods = entries.map(({ name, comment, parameters, result }) => {
    const list = parameters.map((parameter) => `${parameter.name}: ${typeOf(parameter.type)}`).join(", ");
    return `${commentText(comment)}${name}(${list}): ${typeOf(result)};`;
  });
  return `export interface ${typeNameOf(part)} {\n${methods.join("\n")}\n}`;
}

/** The interface of a part that some images lack, and the constant that `getPart` takes. */
export function partText(part: string, entries: readonly Entry[], enums: readonly AbiEnum[]): string {
  const constant = `${part.toUpperCase().replaceAll("-", "_")}_PART`;
  const value = JSON.stringify({ name: part, marker: entries[0]?.name });
  return `${interfaceText(part, entries, enums)}\n\nexport const ${constant}: Part<${typeNameOf(part)}> = ${value};`;
}
