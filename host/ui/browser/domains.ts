import { button, element, swatch } from "../../charts/dom.js";
import { stateColours } from "../../charts/theme.js";
import { formatPercent } from "../../common/text.js";
import type { DomainReading, Readings } from "../view.js";
import { type Card, card, enableArrowKeys, markChosen, type Row, Rows, setText } from "./parts.js";

/** Shows the state of each power domain and CPU, what holds it there, and `why` for the selected row. */
export class DomainsCard implements Card {
  readonly root: HTMLElement;
  private readonly whyCommand = element("span", "command");
  private readonly why = new Rows<string>(element("div"), (line, index) => index + line, whyRow);
  private readonly rows = new Rows<DomainReading>(
    element("div", "list domains"),
    ({ name, states }) => `${name} ${states}`,
    (domain) => this.row(domain),
  );
  private domains: readonly DomainReading[] = [];
  private chosen: string | undefined;
  /** The selected domain. Until the user selects one, this is the first domain that has a holder. */
  private shown: string | undefined;

  constructor() {
    enableArrowKeys(this.rows.root);
    const hint = element("span", "hint", "state, and what holds it there");
    this.root = card("Power domains", [hint], this.rows.root, element("div", "answer", this.whyCommand, this.why.root));
  }

  show({ domains }: Pick<Readings, "domains">): void {
    this.domains = domains;
    const held = domains.find(({ holders }) => holders.length > 0);
    const chosen = domains.find(({ name }) => name === this.chosen) ?? held ?? domains[0];
    this.shown = chosen?.name;
    this.rows.show(domains);
    setText(this.whyCommand, `why ${this.shown}`);
    this.why.show(chosen?.why ?? []);
  }

  private row({ name, states }: DomainReading): Row<DomainReading> {
    const parts = stateColours(states).map(swatch);
    const [state, share, holder] = [element("span"), element("span"), element("span", "holders")];
    const root = button("", () => {
      this.chosen = name;
      this.show({ domains: this.domains });
    });
    root.append(
      element("span", "", name),
      element("span", "meter", ...parts),
      element("span", "state", state, " ", share),
      holder,
    );
    return {
      root,
      show: ({ shares, holders }) => {
        const maxShare = Math.max(...shares);
        for (const [index, part] of parts.entries()) part.style.width = `${100 * (shares[index] ?? 0)}%`;
        setText(state, states[shares.indexOf(maxShare)] ?? "");
        setText(share, maxShare > 0.995 ? "" : formatPercent(maxShare));
        setText(holder, holders.join(", "));
        root.title = [name, state.textContent, holder.textContent].filter(Boolean).join(" · ");
        markChosen(root, name === this.shown);
      },
    };
  }
}

/** A line that wraps keeps its indent. */
function whyRow(line: string): Row<string> {
  const root = element("p", "", line);
  root.style.marginLeft = `${line.search(/\S/)}ch`;
  return { root, show: () => {} };
}
