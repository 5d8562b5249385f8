import { button, element } from "../../charts/dom.js";
import type { Diagnostic } from "../../common/diagnostic.js";
import { formatPercent } from "../../common/text.js";
import { formatHz, formatVolts } from "../../common/units.js";
import type { ClockSetup, Readings, Setup } from "../view.js";
import { type BackendCall, errorOf } from "./link.js";
import { type Card, card, describe, download, form, latestOnly, setText, textInput } from "./parts.js";
import type { TypedTable, TypedThresholds } from "./typed-thresholds.js";

const ROW_PX = 22;

/** Shows one clock's p-states: their residency, the output of `why`, and their editable thresholds. */
export class PStatesCard implements Card {
  readonly root: HTMLElement;
  private readonly owner = element("span", "hint");
  private readonly table = element("div", "pstates");
  private readonly why = element("p", "why");
  private readonly findings = Object.assign(element("div", "findings"), { role: "status" });
  private readonly elsewhere = element("p", "faint");
  private readonly outdated = element("div", "outdated");
  private readonly apply = element("button", "", "Apply and reboot");
  private readonly save = button("Download overlay", () => this.attempt(this.downloadOverlay()));
  private readonly check = latestOnly<void>(() =>
    this.attempt(this.callBackend("check", ...this.typed.drafts).then((all) => this.list(all))),
  );
  private clocks: readonly ClockSetup[] = [];
  private shown: ClockSetup | undefined;
  private rows: { readonly bar: HTMLElement; readonly share: HTMLElement; readonly input: HTMLInputElement }[] = [];
  /** A long table scrolls to the most used p-state, until the user interacts with the table. */
  private isFollowing = true;

  constructor(
    private readonly callBackend: BackendCall,
    private readonly clock: () => number,
    private readonly typed: TypedThresholds,
  ) {
    this.save.type = "button";
    const editor = form(
      "",
      () => this.attempt(callBackend("applyThresholds", ...typed.drafts)),
      this.table,
      this.why,
      element("div", "buttons", this.apply, this.save),
      this.elsewhere,
      this.findings,
    );
    editor.addEventListener("input", () => {
      if (this.shown)
        typed.type(
          this.shown,
          this.rows.map(({ input }) => input.value),
        );
      this.recheck();
    });
    for (const type of ["wheel", "pointerdown", "focusin"])
      this.table.addEventListener(type, () => this.stopFollowing(), { passive: true });
    this.root = card("P-states", [this.owner], editor, this.outdated);
  }

  prepare(setup: Setup): void {
    this.clocks = setup.clocks;
    this.typed.prepare(setup);
    this.listOutdated();
  }

  show({ clocks }: Readings): void {
    const setup = this.clocks[this.clock()];
    if (setup && setup !== this.shown) this.draw(setup);
    const { shares = [], why = [] } = clocks[this.clock()] ?? {};
    for (const [index, { bar, share }] of this.rows.entries()) {
      bar.style.width = `${100 * (shares[index] ?? 0)}%`;
      setText(share, shares[index] ? formatPercent(shares[index]) : "");
    }
    setText(this.why, why.join("\n"));
    if (this.isFollowing) this.follow(shares);
  }

  private stopFollowing(): void {
    this.isFollowing = false;
  }

  /** Scrolls only if the visible rows have under 20% of the time, as a policy may alternate between the extremes. */
  private follow(shares: readonly number[]): void {
    const { scrollTop, clientHeight } = this.table;
    const tops = this.rows.map(({ input }) => input.offsetTop);
    const isInView = (top: number): boolean =>
      top >= scrollTop + ROW_PX / 2 && top + ROW_PX <= scrollTop + clientHeight;
    const inView = tops.reduce((total, top, index) => total + (isInView(top) ? (shares[index] ?? 0) : 0), 0);
    if (inView < 0.2) this.table.scrollTop = (tops[shares.indexOf(Math.max(...shares))] ?? 0) - clientHeight / 3;
  }

  private async downloadOverlay(): Promise<void> {
    download(await this.callBackend("overlayOf", ...this.typed.drafts));
    this.typed.markDownloaded();
  }

  private listOutdated(): void {
    const note = (table: TypedTable): HTMLElement => {
      const values = table.rates.map((hz, index) => `${formatHz(hz, 7)}: ${table.thresholds[index]}`);
      const message = "the board's files have changed its table, so your earlier thresholds do not apply";
      const dismiss = button("Hide", () => {
        this.typed.dismiss(table);
        this.listOutdated();
      });
      return element("div", "", describe({ severity: "note", message, remedy: values.join(", ") }), dismiss);
    };
    this.outdated.replaceChildren(...this.typed.outdated.map(note));
  }

  private draw(clock: ClockSetup): void {
    // The rows stay if a reboot has not changed this clock, so that the table keeps its focus and its scroll position.
    const isSame = JSON.stringify(clock) === JSON.stringify(this.shown);
    this.shown = clock;
    if (!isSame) this.drawRows(clock);
    const thresholds = this.typed.of(clock);
    for (const [index, { input }] of this.rows.entries()) {
      if (input.value !== thresholds[index]) input.value = thresholds[index] ?? "";
    }
    this.save.disabled = this.clocks.every(({ tableKey }) => tableKey === undefined);
    setText(this.owner, this.clocks.length > 1 ? clock.name : "");
    this.recheck();
  }

  private drawRows({ pstates, tableKey }: ClockSetup): void {
    const focused = this.rows.findIndex(({ input }) => input === document.activeElement);
    const head = ["Frequency", "", "Time", "", "Threshold"].map((text) => element("span", "head", text));
    this.table.replaceChildren(...head);
    this.isFollowing = true;
    this.rows = pstates.map(({ hz, microvolts, loadThreshold }) => {
      const rate = formatHz(hz, 7);
      const [bar, share, input] = [element("i"), element("span"), textInput(`Threshold of ${rate}`)];
      Object.assign(input, { defaultValue: loadThreshold, inputMode: "numeric", disabled: tableKey === undefined });
      this.table.append(
        element("span", "", rate),
        element("span", "faint", microvolts ? formatVolts(microvolts) : ""),
        element("span", "meter", bar),
        share,
        element("span", "faint", input, "%"),
      );
      return { bar, share, input };
    });
    this.rows[focused]?.input.focus();
  }

  private recheck(): void {
    const edited = this.typed.drafts.flatMap(({ clock }) => this.clocks[clock] ?? []);
    const others = edited.filter(({ tableKey }) => tableKey !== this.shown?.tableKey).map(({ name }) => name);
    setText(this.elsewhere, others.length > 0 ? `Both buttons include your edits for ${others.join(" and ")}.` : "");
    this.apply.disabled = edited.length === 0;
    void this.check();
  }

  private async attempt(call: Promise<unknown>): Promise<void> {
    const problem = await errorOf(call);
    if (problem) this.list([problem]);
  }

  private list(findings: readonly Diagnostic[]): void {
    const none = element("p", "hint", "downclock check finds no problem.");
    this.findings.replaceChildren(...(findings.length > 0 ? findings.map(describe) : [none]));
    if (this.table.contains(document.activeElement)) this.findings.scrollIntoView({ block: "nearest" });
  }
}
