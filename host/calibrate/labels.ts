// Reads the words that say what a reading is of: its load, and its cluster.

import type { Line, Row } from "../common/table/row.js";
import { wordsOf } from "../common/table/titles.js";
import { columnsWith, isDeepSleepWord, isIdleWord, isLoadTitle, type Layout } from "./columns.js";

const CLUSTER_NAME =
  /^(?:little|big|mid|middle|prime|silver|gold|(?:cortex )?(?:a [5-9]|a \d{2,3}|x [1-4])|(?:cluster|policy|cpu) \d+)$/;
/** Words that add nothing to a label, as in "big cluster" or "idle power". */
const FILLER = /^(?:clusters?|cores?|cpus?|power|current|readings?|measurements?)$/;

function wordsOfLabel(text: string): string[] {
  const words = wordsOf(text);
  return words.filter((word, index) => !FILLER.test(word) || /^\d/.test(words[index + 1] ?? ""));
}

/** Returns the cluster's name if the text says nothing else, as "Big cluster" and "Cortex-A53" do. */
export function clusterLabel(text: string): string | undefined {
  const label = wordsOfLabel(text).join(" ");
  return CLUSTER_NAME.test(label) ? label.replace(/ (?=\d)/, "") : undefined;
}

function isIdleLabel(text: string): boolean {
  return isIdleWord(wordsOfLabel(text).join(" "));
}

/** Remembers the titles that stand above a table, or between its rows. */
export class SectionTitles {
  /** The latest title that names a cluster. */
  cluster: { readonly name: string; readonly line: Line } | undefined;
  /** The latest title that says "idle", unless a title that says "running" has followed it. */
  idle: Line | undefined;

  read(line: Line): void {
    const name = clusterLabel(line.text);
    if (name !== undefined) this.cluster = { name, line };
    else if (isIdleLabel(line.text)) this.idle = line;
    else if (/^(?:running|active|busy)$/.test(wordsOfLabel(line.text).join(" "))) this.idle = undefined;
  }
}

/** Whether a cell marks the row's reading as an idle one. Under an unknown title, the cell must say nothing else. */
export function isIdleRow(row: Row, layout: Layout): boolean {
  const isIdleState = columnsWith(layout, "state").map(({ index, title }) => {
    const text = row.cell(index);
    const words = wordsOf(text);
    if (words.some(isDeepSleepWord)) {
      const remedy = "leave the row out, and state the figure in the idle state's node";
      throw row.error(index, `"${text}" is neither running nor waiting for an interrupt`, remedy);
    }
    const percent = loadPercent(text, title);
    if (percent > 1 && percent < 99) {
      const cause = `a reading at a load of ${text} mixes running and idle power`;
      throw row.error(index, cause, "measure at 100% and at 0%");
    }
    return percent <= 1 || words.some(isIdleWord) || (isLoadTitle(title) && /^(?:none|no load)$/i.test(text));
  });
  return isIdleState.includes(true) || columnsWith(layout, "other").some(({ index }) => isIdleLabel(row.cell(index)));
}

/** Returns 100 for a cell that is not a load. Without a percent sign, a load of up to 1 is a fraction. */
function loadPercent(text: string, title: string): number {
  if (!/^[\d.,]+\s*%?$/.test(text) || !(text.endsWith("%") || isLoadTitle(title))) return 100;
  const value = Number.parseFloat(text.replace(",", "."));
  return value <= 1 && !/%|percent|pct/i.test(text + title) ? 100 * value : value;
}
