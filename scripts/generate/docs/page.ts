// A page marks each generated section with <!-- generated: NAME --> and <!-- end -->.

import { markdownTable } from "../../../bench/markdown.js";
import type { TunableInfo } from "../../../host/firmware/catalog.js";
import { formatRange, formatValue } from "../../../host/firmware/tunables.js";
import { type GeneratedFile, readText } from "../generator.js";

export { markdownTable };

const SECTION = /(<!-- generated: (.+) -->\n)[\s\S]*?(<!-- end -->)/g;

export function sectionNamesOf(path: string): string[] {
  return [...readText(path).matchAll(SECTION)].map(([, , name = ""]) => name);
}

/** Returns the page with new text in its marked sections. `sections` must have exactly the names that the page has. */
export function page(path: string, sections: Readonly<Record<string, string>>): GeneratedFile {
  const marked = sectionNamesOf(path);
  const unmarked = Object.keys(sections).find((name) => !marked.includes(name));
  if (unmarked) throw new Error(`${path} needs the lines <!-- generated: ${unmarked} --> and <!-- end -->`);
  const text = readText(path).replace(SECTION, (_, start: string, name: string, end: string) => {
    const section = sections[name];
    if (section === undefined) throw new Error(`nothing generates the section "${name}" of ${path}`);
    return `${start}${section}\n${end}`;
  });
  return { path, text };
}

export function code(text: string): string {
  return `\`${text}\``;
}

export function codeBlock(text: string, language = ""): string {
  return `\`\`\`${language}\n${text.trimEnd()}\n\`\`\``;
}

export function ruleTable(rules: readonly { readonly name: string; readonly summary: string }[]): string {
  return markdownTable(
    ["Rule", "What must hold"],
    rules.map(({ name, summary }) => [code(name), summary]),
  );
}

export function tunableTable(tunables: readonly TunableInfo[]): string {
  return markdownTable(
    ["Tunable", "Meaning", "Range", "Default"],
    tunables.map((tunable) => [
      code(tunable.name),
      tunable.summary,
      formatRange(tunable),
      formatValue(tunable, tunable.initial),
    ]),
  );
}
