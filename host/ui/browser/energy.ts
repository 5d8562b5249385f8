import { element } from "../../charts/dom.js";
import { formatPercent } from "../../common/text.js";
import { formatWatts } from "../../common/units.js";
import type { EnergyReading, Readings } from "../view.js";
import { type Card, card, type Row, Rows, setText } from "./parts.js";

type Part = EnergyReading["parts"][number];

/** Shows where the energy has gone, how much of it is assumed, and the battery's life. */
export class EnergyCard implements Card {
  readonly root: HTMLElement;
  private readonly parts = new Rows<Part>(element("div", "energy"), ({ name }) => name, partRow);
  private readonly notes = element("p", "why");

  constructor() {
    this.root = card(
      "Energy",
      [element("span", "hint", "share and mean power, since boot")],
      this.parts.root,
      this.notes,
    );
  }

  show({ energy }: Readings): void {
    this.parts.show(energy.parts);
    setText(this.notes, energy.notes.join("\n"));
  }
}

function partRow({ name }: Part): Row<Part> {
  const [bar, percent, watts] = [element("i"), element("span"), element("span", "faint")];
  const label = Object.assign(element("span", "", name), { title: name });
  return {
    root: element("div", "", label, element("span", "meter", bar), percent, watts),
    show({ share, meanWatts }) {
      bar.style.width = `${100 * share}%`;
      setText(percent, formatPercent(share));
      setText(watts, formatWatts(meanWatts));
    },
  };
}
