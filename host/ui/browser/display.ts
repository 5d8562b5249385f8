import type { RunTimeline } from "../../charts/data.js";
import { element } from "../../charts/dom.js";
import { Timeline } from "../../charts/timeline.js";
import { formatTime, plural } from "../../common/units.js";
import { type Readings, type Setup, WINDOW_NS } from "../view.js";
import { type Card, describe, type Row, Rows, setText } from "./parts.js";

type Figure = Readings["figures"][number];

/** Shows the board's name, its figures and its charts. */
export class Display implements Card {
  readonly root: HTMLElement;
  private readonly title = element("h1");
  private readonly span = element("span", "hint");
  private readonly notes = element("details", "notes");
  private readonly charts = element("div", "charts");
  private readonly figures = new Rows<Figure>(element("dl", "readouts"), ({ label }) => label, figureRow);
  private timeline: Timeline | undefined;
  /** The board and signals of the timeline. Its zoom, groups and scales are kept until these change. */
  private subject = "";
  private board = "";

  constructor(tool: HTMLElement) {
    const header = element("header", "", element("div", "", this.title, " ", this.span), tool);
    this.root = element("section", "card display", header, this.notes, this.figures.root, this.charts);
    this.root.ariaLabel = "Readings";
  }

  prepare({ description, notes, boards }: Setup): void {
    setText(this.title, description);
    const warnings = notes.filter(({ severity }) => severity !== "note").length;
    const counts = [
      warnings && plural(warnings, "warning"),
      notes.length - warnings && plural(notes.length - warnings, "note"),
    ];
    const summary = element("summary", "", `${counts.filter(Boolean).join(" and ")} on this board and workload`);
    this.notes.replaceChildren(summary, element("div", "findings", ...notes.map(describe)));
    this.notes.hidden = notes.length === 0;
    this.board = boards.chosen;
  }

  show({ figures, averagingNs }: Readings): void {
    setText(this.span, averagingNs > 0 ? `over the last ${formatTime(averagingNs)}` : "at this instant");
    this.figures.show(figures);
  }

  draw(run: RunTimeline): void {
    const subject = JSON.stringify([this.board, run.history.tracks.map(({ signal }) => signal)]);
    if (subject === this.subject) this.timeline?.show(run);
    else {
      this.timeline?.dispose();
      this.timeline = new Timeline(run, WINDOW_NS);
      this.charts.append(this.timeline.root);
      this.subject = subject;
    }
  }
}

function figureRow({ label }: Figure): Row<Figure> {
  const [value, detail] = [element("dd"), element("dd")];
  const root = element("div", "", element("dt", "", label), value, detail);
  root.dataset.label = label;
  return {
    root,
    show(figure) {
      value.className = `value ${figure.tone ?? ""}`;
      setText(value, figure.value);
      setText(detail, figure.detail);
    },
  };
}
