import { type Child, choice, element, swatch } from "../../charts/dom.js";
import { scatter } from "../../charts/scatter.js";
import { PART_COLOURS, pstateColours, stateColours } from "../../charts/theme.js";
import { Timeline } from "../../charts/timeline.js";
import { formatShare } from "../../common/text.js";
import type { Block, Facts, Figures, Shares, Table, Text, Timelines } from "../pages/page.js";

/** A bar's legend lists at most this many parts, the largest ones. */
const MAX_NAMED_PARTS = 8;
const MAX_UNSCROLLED_BARS = 16;
const MAX_FIGURES_IN_ROW = 7;
const MIN_SHOWN_SHARE = 0.0005;

export function drawBlock(block: Block): HTMLElement {
  switch (block.kind) {
    case "figures":
      return figures(block);
    case "text":
      return text(block);
    case "table":
      return table(block);
    case "facts":
      return facts(block);
    case "shares":
      return shares(block);
    case "scatter":
      return card("wide", undefined, scatter(block));
    case "timelines":
      return timelines(block);
  }
}

function card(className: string, title: string | undefined, ...children: Child[]): HTMLElement {
  return element("div", `card ${className}`, title && element("h3", "", title), ...children);
}

function figures({ figures }: Figures): HTMLElement {
  const items = figures.map(({ label, value, detail, tone }) =>
    element(
      "div",
      "",
      element("dt", "", label),
      element("dd", `value ${tone ?? ""}`, value),
      element("dd", "", detail),
    ),
  );
  return card("wide figures", undefined, element("dl", items.length > MAX_FIGURES_IN_ROW ? "in-fours" : "", ...items));
}

function text({ title, lines, tone = "plain", isCode }: Text): HTMLElement {
  const body = isCode ? [code(lines.join("\n"))] : lines.map((line) => element("p", "", line));
  return card(`wide text ${tone}`, title, ...body);
}

/** Each word with a hyphen has its own element, or a browser would break `--force` into two lines after a hyphen. */
function code(text: string): HTMLElement {
  const pieces = text.split(/(\S*-\S*)/).map((piece, index) => (index % 2 ? element("span", "word", piece) : piece));
  return element("pre", "", ...pieces);
}

function table({ title, head, rows, textColumns }: Table): HTMLElement {
  const row = (tag: "th" | "td", cells: readonly string[], tone = ""): HTMLElement =>
    element(
      "tr",
      tone,
      ...cells.map((text, column) => {
        const cell = element(tag, textColumns.includes(column) ? "" : "number", text);
        // A narrow page shows each heading above its cell.
        cell.dataset.heading = head[column] ?? "";
        return cell;
      }),
    );
  const body = element("tbody", "", ...rows.map(({ cells, tone }) => row("td", cells, tone)));
  const whole = element("table", "", element("thead", "", row("th", head)), body);
  return card(head.length > 5 ? "wide" : "", title, element("div", "scrolls", whole));
}

function facts({ title, rows }: Facts): HTMLElement {
  const items = rows.flatMap(([name, value]) => [element("dt", "", name), element("dd", "", value)]);
  return card("facts", title, element("dl", "", ...items));
}

function shares({ title, of, bars }: Shares): HTMLElement {
  const rows = mergeEqualBars(bars).flatMap(({ label, parts }) => {
    const partNames = parts.map(({ name }) => name);
    const colours = { states: stateColours(partNames), "p-states": pstateColours(parts.length), parts: PART_COLOURS }[
      of
    ];
    const seen = parts.flatMap((part, index) =>
      part.share >= MIN_SHOWN_SHARE ? { ...part, colour: colours[index] ?? "" } : [],
    );
    const largest = [...seen].sort((a, b) => b.share - a.share).slice(0, MAX_NAMED_PARTS);
    const pieces = seen.map(({ name, share, colour }) => {
      const piece = Object.assign(swatch(colour), { title: `${name}: ${formatShare(share)}` });
      piece.style.flexGrow = String(1000 * share);
      return piece;
    });
    const names = seen
      .filter((part) => largest.includes(part))
      .map(({ name, share, colour }) =>
        element("span", "", swatch(colour), name, element("b", "", formatShare(share))),
      );
    const bar = element("dd", "", element("div", "bar", ...pieces), element("div", "legend", ...names));
    return [element("dt", "", label), bar];
  });
  return card("wide shares", title, element("dl", bars.length > MAX_UNSCROLLED_BARS ? "scrolls" : "", ...rows));
}

/** Merges bars that have the same parts and percentages, and joins their labels. */
function mergeEqualBars(bars: Shares["bars"]): Shares["bars"] {
  const barsByKey = new Map<string, Shares["bars"][number]>();
  for (const { label, parts } of bars) {
    const key = parts.flatMap(({ name, share }) => (share >= MIN_SHOWN_SHARE ? name + formatShare(share) : [])).join();
    barsByKey.set(key, { parts, label: barsByKey.has(key) ? `${barsByKey.get(key)?.label}, ${label}` : label });
  }
  return [...barsByKey.values()];
}

function timelines(block: Timelines): HTMLElement {
  const runs = block.runs.filter(({ history }) => history.endNs > 0);
  const [first] = runs;
  if (!first) return card("wide", undefined, "The board stopped before any time had passed.");
  const timeline = new Timeline(first);
  for (const run of runs) timeline.extendScale(run);
  const names = runs.map(({ name }) => name);
  const choices = runs.length > 1 ? choice(names, (index) => timeline.show(runs[index] ?? first)) : undefined;
  return card("wide", undefined, choices && element("div", "toolbar", choices), timeline.root);
}
