// Reads the declarations in a Kconfig file, and the values in a prj.conf. Conditions are not evaluated.

import type { Place } from "../../common/diagnostic.js";
import type { Source } from "../../common/source.js";

export type SymbolType = "bool" | "int" | "hex" | "string";

/** The text that follows a keyword such as `default`. */
export interface Attribute {
  readonly text: string;
  readonly place: Place;
}

export interface Choice {
  readonly name: string;
  readonly members: string[];
  default?: Attribute;
}

export interface Declaration {
  readonly place: Place;
  readonly choice?: Choice | undefined;
  type?: SymbolType;
  prompt?: string;
  default?: Attribute;
  range?: Attribute;
}

const STATEMENT = /^[ \t]*(-*\w+-*)[ \t]*((?:"(?:\\.|[^"\\])*"|[^#])*)/;
const TYPE = /^(def_)?(bool|int|hex|string)$/;
const ENDS_ENTRY = /^(endchoice|menu|endmenu|comment|if|endif|mainmenu|o?r?source)$/;
const TAB_WIDTH = 8;

/** The keys have the prefix CONFIG_. If a symbol has several defaults or ranges, the first is kept. */
export function readKconfig(source: Source): Map<string, Declaration> {
  const declarations = new Map<string, Declaration>();
  let choice: Choice | undefined;
  let entry: Pick<Declaration, "type" | "prompt" | "default" | "range"> = {};
  for (const { keyword, text, place } of statementsOf(source)) {
    const [, hasDefault, type] = TYPE.exec(keyword) ?? [];
    if (keyword === "config" || keyword === "menuconfig" || keyword === "configdefault") {
      const name = `CONFIG_${text}`;
      const declaration = declarations.get(name) ?? { place, choice };
      declarations.set(name, declaration);
      choice?.members.push(name);
      entry = declaration;
    } else if (keyword === "choice") {
      choice = { name: text, members: [] };
      entry = choice;
    } else if (ENDS_ENTRY.test(keyword)) {
      if (keyword === "endchoice") choice = undefined;
      entry = {};
    } else if (keyword === "range") entry.range ??= { text, place };
    if (type) entry.type = type as SymbolType;
    if (hasDefault || keyword === "default") entry.default ??= { text, place };
    else if ((type || keyword === "prompt") && text) entry.prompt = /^(["'])((?:\\.|.)*?)\1/.exec(text)?.[2] ?? text;
  }
  return declarations;
}

/** Leaves out comments and help texts. A help text ends at the first line that is indented less than its first. */
function* statementsOf(source: Source): Generator<Attribute & { readonly keyword: string }> {
  let isInHelp = false;
  let helpIndent: number | undefined;
  for (const { 0: line, index } of source.text.matchAll(/(?:\\\r?\n|[^\r\n])+/g)) {
    if (line.trim() === "") continue;
    const spaces = line.slice(0, line.length - line.trimStart().length);
    const indent = [...spaces].reduce((at, space) => (space === "\t" ? at + TAB_WIDTH - (at % TAB_WIDTH) : at + 1), 0);
    if (isInHelp) helpIndent ??= Math.max(1, indent);
    if (isInHelp && indent >= (helpIndent as number)) continue;
    const [, keyword = "", text = ""] = STATEMENT.exec(line.replace(/\\\r?\n/g, " ")) ?? [];
    isInHelp = /^-*help-*$/.test(keyword);
    helpIndent = undefined;
    yield { keyword, text: text.trim(), place: source.placeAt(index + spaces.length, line.trim().length) };
  }
}

/** If a symbol has several values, the last is kept, as in Zephyr. */
export function readConf(source: Source): Map<string, Attribute> {
  const lines = source.text.matchAll(/^[ \t]*(?:(CONFIG_\w+)=(.*)|# (CONFIG_\w+) is not set)/gm);
  return new Map(
    [...lines].map(({ 0: line, 1: name, 2: value = "n", 3: unsetName = "", index }) => [
      name ?? unsetName,
      { text: value.replace(/\s+#[^"]*$/, "").trim(), place: source.placeAt(index, line.length) },
    ]),
  );
}
