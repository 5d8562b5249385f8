// The widgets that the cards are built from.

import { type Child, element } from "../../charts/dom.js";
import type { Diagnostic } from "../../common/diagnostic.js";
import { withPanelRemedy } from "../remedies.js";
import type { Download, Readings, Setup } from "../view.js";

/** One part of the page. */
export interface Card {
  readonly root: HTMLElement;
  /** Called after each boot. */
  prepare?(setup: Setup): void;
  show?(readings: Readings): void;
}

export function card(title: string, tools: readonly Child[], ...children: Child[]): HTMLElement {
  const created = element("section", "card", element("header", "", element("h2", "", title), ...tools), ...children);
  created.ariaLabel = title;
  return created;
}

/** Sets the text only if it has changed, so that the user can select it while the board runs. */
export function setText(node: Node, text: string): void {
  if (node.textContent !== text) node.textContent = text;
}

export function textInput(label: string, placeholder = ""): HTMLInputElement {
  return Object.assign(element("input"), { ariaLabel: label, placeholder, spellcheck: false, autocomplete: "off" });
}

export function select(label: string, onChoose: (index: number) => void): HTMLSelectElement {
  const created = Object.assign(element("select"), { ariaLabel: label });
  created.addEventListener("change", () => onChoose(created.selectedIndex));
  return created;
}

/** Replaces a menu's options. By default, the current selection is kept if it is still in the list. */
export function setOptions(menu: HTMLSelectElement, labels: readonly string[], chosen = menu.value): void {
  menu.replaceChildren(...labels.map((label) => new Option(label, label, false, label === chosen)));
}

export function labelled(text: string, control: HTMLElement): HTMLElement {
  return element("label", "labelled", element("span", "", text), control);
}

/** Creates a form, so that pressing Enter in any field calls `onSubmit`. */
export function form(className: string, onSubmit: () => void, ...children: Child[]): HTMLFormElement {
  const created = element("form", className, ...children);
  created.addEventListener("submit", (event) => {
    event.preventDefault();
    onSubmit();
  });
  return created;
}

export function describe(diagnostic: Diagnostic): HTMLElement {
  const { severity, message, remedy, snippet } = withPanelRemedy(diagnostic);
  return element(
    "div",
    `finding ${severity}`,
    element("b", "", severity),
    " ",
    message,
    remedy && element("span", "", remedy),
    snippet && element("pre", "", snippet),
  );
}

/** Shows the error from a control's last action. */
export class ErrorMessage {
  readonly root = Object.assign(element("div"), { role: "alert" });

  show(problem: Diagnostic | undefined): void {
    this.root.replaceChildren(...(problem ? [describe(problem)] : []));
  }
}

export interface Row<Item> {
  readonly root: HTMLElement;
  show(item: Item): void;
}

/** A list that reuses a row as long as its key is present, so that the row keeps the focus. */
export class Rows<Item> {
  private rows = new Map<string, Row<Item>>();

  constructor(
    readonly root: HTMLElement,
    private readonly keyOf: (item: Item, index: number) => string,
    private readonly make: (item: Item, index: number) => Row<Item>,
  ) {}

  show(items: readonly Item[]): void {
    const rows = new Map<string, Row<Item>>();
    for (const [index, item] of items.entries()) {
      const key = this.keyOf(item, index);
      const row = this.rows.get(key) ?? this.make(item, index);
      row.show(item);
      rows.set(key, row);
    }
    for (const [key, { root }] of this.rows) if (!rows.has(key)) root.remove();
    for (const [index, { root }] of [...rows.values()].entries())
      if (this.root.children[index] !== root) this.root.insertBefore(root, this.root.children[index] ?? null);
    this.rows = rows;
  }
}

/** Lets the arrow keys select among the buttons of `list`, which together are one tab stop. */
export function enableArrowKeys(list: HTMLElement): void {
  list.addEventListener("keydown", (event) => {
    const row = event.target as HTMLElement;
    const next = { ArrowUp: row.previousElementSibling, ArrowDown: row.nextElementSibling }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    if (!(next instanceof HTMLElement)) return;
    next.focus();
    next.click();
  });
}

export function markChosen(row: HTMLElement, isChosen: boolean): void {
  row.ariaPressed = String(isChosen);
  row.tabIndex = isChosen ? 0 : -1;
}

/** Wraps `job` so that one call runs at a time. Of the values that arrive meanwhile, only the latest is run. */
export function latestOnly<Value>(job: (value: Value) => Promise<unknown>): (value: Value) => Promise<void> {
  let next: [Value] | undefined;
  let running: Promise<void> | undefined;
  const work = async (): Promise<void> => {
    try {
      for (let taken = next; taken; taken = next) {
        next = undefined;
        await job(...taken);
      }
    } finally {
      running = undefined;
    }
  };
  return (value) => {
    next = [value];
    running ??= work();
    return running;
  };
}

export function download({ name, text }: Download): void {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  Object.assign(element("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
