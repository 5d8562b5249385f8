import { button, element } from "../../charts/dom.js";
import { type Diagnostic, formatDiagnostic } from "../../common/diagnostic.js";
import { withPanelRemedy } from "../remedies.js";
import type { RunSummary } from "../view.js";

const STORAGE_REFUSED: Diagnostic = {
  severity: "warning",
  message: "the browser's storage is full or blocked, so a reload may lose your work",
  remedy: "before you reload, download your thresholds, and keep your settings with save FILE in the console",
};

/** Shows the latest error, how the run ended, and a warning if the user's work cannot be stored. */
export class Notices {
  private readonly problem = element("div");
  private readonly ending = element("div");
  private readonly storage = element("div");
  readonly root = Object.assign(element("div", "notices", this.problem, this.ending, this.storage), { role: "alert" });
  shownProblem: Diagnostic | undefined;
  private shownEnding: string | undefined;

  constructor(private readonly restart: () => void) {}

  showProblem(problem: Diagnostic | undefined): void {
    this.shownProblem = problem;
    const dismiss = button("Dismiss", () => this.showProblem(undefined));
    this.problem.replaceChildren(
      ...(problem ? [notice(formatDiagnostic(withPanelRemedy(problem)), true, dismiss)] : []),
    );
  }

  warnAboutStorage(): void {
    const dismiss = button("Dismiss", () => this.storage.replaceChildren());
    this.storage.replaceChildren(notice(formatDiagnostic(STORAGE_REFUSED), true, dismiss));
  }

  showEnding(ending: RunSummary | undefined): void {
    const text = ending?.lines.join("\n");
    if (text === this.shownEnding) return;
    this.shownEnding = text;
    this.ending.replaceChildren(...(text ? [notice(text, ending?.isBad, button("Run again", this.restart))] : []));
  }
}

function notice(text: string, isBad: boolean | undefined, action: HTMLElement): HTMLElement {
  return element("div", `card notice ${isBad ? "bad" : ""}`, element("pre", "", text), action);
}
