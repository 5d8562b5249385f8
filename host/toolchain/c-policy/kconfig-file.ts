// Reads the declarations in a Kconfig file, and the values in a prj.conf.

import type { Place } from "../../common/diagnostic.js";
import type { Source } from "../../common/source.js";

export type SymbolType = "bool" | "int" | "hex" | "string";

/** The text that follows a keyword such as `default`. */
export interface Attribute {
  readonly text: string;
  readonly place: Place;
}

/** A `default`, `range`, `select` or `imply` line. */
export interface Property extends Attribute {
  readonly keyword: string;
  /** The text before and after `if`. */
  readonly value: string;
  readonly condition: string;
  /** The conditions of the entry that has this line. */
  readonly dependencies: readonly string[];
}

export interface Choice {
  readonly name: string;
  readonly members: string[];
  readonly properties: Property[];
}

export interface Declaration {
  readonly place: Place;
  readonly choice?: Choice | undefined;
  /** For each entry of the symbol: its `depends on` lines, and those of the blocks around it. */
  readonly entries: string[][];
  readonly properties: Property[];
  type?: SymbolType;
  prompt?: string;
}

const STATEMENT = /^[ \t]*(-*\w+-*)[ \t]*((?:"(?:\\.|[^"\\])*"|[^#])*)/;
const TYPE = /^(def_)?(bool|int|hex|string)$/;
const PROPERTY = /^(default|range|select|imply)$/;
const VALUE_AND_CONDITION = /^((?:"(?:\\.|[^"\\])*"|[^"])*?)\s+if\b\s*(.*)$/;
const STARTS_ENTRY = /^((menu)?config|configdefault|(end)?(choice|menu|if)|comment|mainmenu|o?r?source)$/;
const TAB_WIDTH = 8;

/** The keys have the prefix CONFIG_. */
export function readKconfig(source: Source): Map<string, Declaration> {
  const declarations = new Map<string, Declaration>();
  /** The dependencies of each open `if`, `menu` and `choice`. Each list includes those of the blocks around it. */
  const blocks: string[][] = [];
  let choice: Choice | undefined;
  let entry: Pick<Declaration, "type" | "prompt" | "properties"> = { properties: [] };
  let dependencies: string[] = [];
  for (const { keyword, text, place } of statementsOf(source)) {
    if (/^end(choice|menu|if)$/.test(keyword)) blocks.pop();
    if (STARTS_ENTRY.test(keyword)) {
      entry = { properties: [] };
      dependencies = [...(blocks.at(-1) ?? [])];
    }
    if (/^(choice|menu|if)$/.test(keyword)) blocks.push(dependencies);

    if (keyword === "config" || keyword === "menuconfig" || keyword === "configdefault") {
      const name = `CONFIG_${text}`;
      const declaration = declarations.get(name) ?? { place, choice, entries: [], properties: [] };
      declarations.set(name, declaration);
      if (keyword !== "configdefault") declaration.entries.push(dependencies);
      choice?.members.push(name);
      entry = declaration;
    } else if (keyword === "choice") {
      choice = { name: text, members: [], properties: entry.properties };
    } else if (keyword === "endchoice") choice = undefined;
    else if (keyword === "if") dependencies.push(text);
    else if (keyword === "depends") dependencies.push(text.replace(/^on\b/, ""));

    const [, hasDefault, type] = TYPE.exec(keyword) ?? [];
    if (type) entry.type = type as SymbolType;
    if (hasDefault || PROPERTY.test(keyword)) {
      const [, value = text, condition = "y"] = VALUE_AND_CONDITION.exec(text) ?? [];
      entry.properties.push({ keyword: hasDefault ? "default" : keyword, text, value, condition, dependencies, place });
    } else if ((type || keyword === "prompt") && text) {
      entry.prompt = /^(["'])((?:\\.|.)*?)\1/.exec(text)?.[2] ?? text;
    }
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
