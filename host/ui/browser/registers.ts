import { button, element } from "../../charts/dom.js";
import { formatHex } from "../../common/units.js";
import type { DecodedRegister, Readings, RegisterQuery, RegisterReadings, Setup } from "../view.js";
import {
  type Card,
  card,
  enableArrowKeys,
  markChosen,
  type Row,
  Rows,
  select,
  setOptions,
  setText,
  textInput,
} from "./parts.js";

type Listed = RegisterReadings["rows"][number];
type Field = DecodedRegister["fields"][number];

/** Shows register values and the selected register's fields. Changes since the last reading are highlighted. */
export class RegistersCard implements Card {
  readonly root: HTMLElement;
  private readonly block = select("Block of registers", () => this.onQueryChange());
  private readonly search = textInput("Find a register", "Name or address");
  private readonly hintText = element("p", "hint");
  private readonly heading = element("p", "heading");
  private readonly rows = new Rows<Listed>(
    element("div", "list registers"),
    ({ name }) => name,
    (register) => this.row(register),
  );
  private readonly fields = new Rows<Field>(element("div", "fields"), ({ bits, name }) => bits + name, fieldRow);
  private chosen: string | undefined;
  /** The selected register, or the first register if the selected one is not listed. */
  private shown: string | undefined;

  constructor(private readonly onQueryChange: () => void) {
    this.search.addEventListener("input", onQueryChange);
    enableArrowKeys(this.rows.root);
    const hint = element("span", "hint", element("mark", "", "just changed"));
    const finder = element("div", "adder", this.block, this.search);
    this.root = card("Registers", [hint], finder, this.rows.root, this.hintText, this.heading, this.fields.root);
  }

  get query(): RegisterQuery {
    const { selectedIndex, value } = this.block;
    return { block: selectedIndex > 0 ? value : undefined, text: this.search.value, chosen: this.chosen };
  }

  prepare({ registerBlocks }: Setup): void {
    setOptions(this.block, ["Changed so far", ...registerBlocks]);
  }

  show({ registers: { rows, leftOut, chosen } }: Readings): void {
    this.shown = chosen?.name;
    this.rows.show(rows);
    this.fields.show(chosen?.fields ?? []);
    setText(this.heading, chosen ? `${chosen.name} at ${formatHex(chosen.address)}` : "");
    const none = this.search.value.trim() === "" ? "No register has changed yet." : "No register matches.";
    const more = leftOut > 0 ? `The list leaves out ${leftOut} more. Type part of a name to find one.` : "";
    setText(this.hintText, rows.length === 0 ? none : more);
  }

  private row({ name }: Listed): Row<Listed> {
    const value = element("span");
    const root = button("", () => {
      this.chosen = name;
      this.onQueryChange();
    });
    const dot = name.indexOf(".") + 1;
    root.append(element("span", "", element("span", "faint", name.slice(0, dot)), name.slice(dot)), value);
    return {
      root,
      show: ({ word, hasChanged }) => {
        setText(value, formatHex(word));
        value.classList.toggle("changed", hasChanged);
        markChosen(root, name === this.shown);
      },
    };
  }
}

function fieldRow({ bits, name }: Field): Row<Field> {
  const [now, before] = [element("span"), element("span", "faint")];
  return {
    root: element("div", "", element("span", "faint", bits), element("span", "", name), before, now),
    show({ value, was }) {
      setText(now, value);
      setText(before, was === undefined ? "" : `${was} →`);
      now.classList.toggle("changed", was !== undefined);
    },
  };
}
