import { button, element } from "../../charts/dom.js";
import { TEXT_REFRESH_MS } from "../../charts/timeline.js";
import type { Diagnostic } from "../../common/diagnostic.js";
import { FIRMWARE_PARAMETER } from "../kit.js";
import type { Setup, View } from "../view.js";
import { ConsoleCard } from "./console.js";
import { ask, askMenus } from "./dialog.js";
import { Display } from "./display.js";
import { DomainsCard } from "./domains.js";
import { EnergyCard } from "./energy.js";
import { fileButtons, type IncomingFiles } from "./files.js";
import { Knobs } from "./knobs.js";
import { type BackendCall, errorOf } from "./link.js";
import { Notices } from "./notices.js";
import { type Card, download, labelled, select, setOptions } from "./parts.js";
import { PolicyCard } from "./policy.js";
import { PStatesCard } from "./pstates.js";
import { RegistersCard } from "./registers.js";
import { RequestsCard } from "./requests.js";
import type { TabStorage } from "./storage.js";
import { TasksCard } from "./tasks.js";
import { Transport } from "./transport.js";
import { TypedThresholds } from "./typed-thresholds.js";
import { WorkKeeper } from "./work-keeper.js";

/** Just under two frames of a 60 Hz screen. */
const FRAME_MS = 30;
/** Readings are averaged over this much wall-clock time. */
const MEAN_MS = 1000;
/** The simulation catches up by at most this much after a gap, such as when the page was hidden. */
const MAX_GAP_MS = 250;

const KEEP = "Keep them";
const DISCARD = "Discard them";

/** The page: its cards, and the loop that advances the simulation and draws the result. */
export class Panel {
  readonly roots: readonly HTMLElement[];
  /** Calls the worker, stores the user's work, and schedules a refresh to show the effect. */
  private readonly callBackend: BackendCall = (method, ...values) => {
    this.refresh();
    const reply = this.call(method, ...values);
    void this.keeper.store();
    return reply;
  };
  private readonly boards = select("Board", () => this.open(this.callBackend("chooseBoard", this.boards.value)));
  private readonly workloads = select("Workload", () =>
    this.open(this.callBackend("chooseWorkload", this.workloads.value)),
  );
  private readonly systems = select("System", () => this.open(this.callBackend("chooseSystem", this.systems.value)));
  private readonly notices = new Notices(() =>
    // The user's settings may be what ended the run badly.
    this.view?.ending?.isBad ? this.restart((call) => this.open(call)) : this.open(this.callBackend("reboot")),
  );
  private readonly transport: Transport;
  private readonly keeper: WorkKeeper;
  private readonly registers = new RegistersCard(() => this.refresh());
  private readonly display = new Display(button("Download result", () => this.callBackend("result").then(download)));
  private readonly console: ConsoleCard;
  private readonly cards: readonly Card[];
  private setup: Setup | undefined;
  private view: View | undefined;
  /** The error of the last drop. */
  private dropProblem: Diagnostic | undefined;
  private isLooping = false;
  /** True if the readings do not yet show the latest action. */
  private isStale = false;

  constructor(
    private readonly call: BackendCall,
    storage: TabStorage,
  ) {
    const { callBackend } = this;
    storage.onRefusal = () => this.notices.warnAboutStorage();
    const typed = new TypedThresholds(storage.get("typedThresholds") ?? [], (tables) =>
      storage.set("typedThresholds", tables),
    );
    this.keeper = new WorkKeeper(call, storage, () => typed.hasUnsaved);
    this.transport = new Transport(
      {
        restart: () => this.restart((call) => this.attempt(call)),
        step: () => this.attempt(callBackend("step")),
        change: () => this.attempt(callBackend("interrupt")),
      },
      storage,
    );
    const knobs = new Knobs(callBackend, storage, () => this.refresh());
    const controls = [knobs, new PolicyCard(callBackend), new PStatesCard(callBackend, () => knobs.clock, typed)];
    const tasks = new TasksCard((name) => {
      const command = `why task:${name}`;
      this.console.expandFor(command);
      void this.attempt(callBackend("runCommand", command).then(() => undefined));
    });
    const inspectors = [new DomainsCard(), new RequestsCard(callBackend), tasks, new EnergyCard(), this.registers];
    this.console = new ConsoleCard(callBackend, storage, (line) =>
      this.attempt(callBackend("runCommand", line).then(() => undefined)),
    );
    this.cards = [...controls, this.display, ...inspectors];

    const opener = fileButtons((files) => this.drop(files));
    const menus = [
      labelled("Board", this.boards),
      labelled("Workload", this.workloads),
      labelled("System", this.systems),
      opener,
    ];
    const column = (name: string, cards: readonly Card[]): HTMLElement =>
      element("div", `column ${name}`, ...cards.map(({ root }) => root));
    this.roots = [
      element(
        "div",
        "top",
        element("header", "bar", element("span", "brand", "downclock"), ...menus, this.transport.root),
        this.notices.root,
      ),
      element(
        "main",
        "",
        column("controls", controls),
        column("middle", [this.display, this.console]),
        column("inspectors", inspectors),
      ),
    ];
    void this.attempt(this.keeper.restore());
    this.refresh();
  }

  private async drop(incoming: IncomingFiles): Promise<void> {
    const isNoticeClosed = this.notices.shownProblem !== this.dropProblem;
    const send = async (): Promise<void> => {
      const files = await incoming;
      const question = await this.callBackend("drop", files, { isNoticeClosed });
      const answers = question && (await askMenus(question));
      if (answers) await this.callBackend("drop", files, { isNoticeClosed, answers });
      // After Cancel, a paused board stays paused.
      if (answers || !question) this.transport.isPlaying = true;
    };
    this.notices.showProblem(undefined);
    // A large folder takes some seconds to list.
    document.body.classList.add("reading");
    await this.attempt(send());
    this.refresh();
    document.body.classList.remove("reading");
    this.dropProblem = this.notices.shownProblem;
  }

  /** Asks before the user's settings are discarded, and passes the reboot to `show`. */
  private async restart(show: (call: Promise<unknown>) => unknown): Promise<void> {
    const settings = await this.call("settings");
    const list = element("pre", "", settings.join("\n"));
    const answer =
      settings.length > 0 ? await ask("Keep your settings for the restart?", [list], [KEEP, DISCARD]) : KEEP;
    if (answer) show(this.callBackend(answer === KEEP ? "reboot" : "restart"));
  }

  /** Starts playing if `call` succeeds. Otherwise resets the menus to the running board and workload. */
  private async open(call: Promise<unknown>): Promise<void> {
    if (await this.attempt(call)) this.transport.isPlaying = true;
    else if (this.setup) this.fillMenus(this.setup);
    this.refresh();
  }

  private async attempt(call: Promise<unknown>): Promise<boolean> {
    const problem = await errorOf(call);
    this.notices.showProblem(problem);
    return problem === undefined;
  }

  private refresh(): void {
    this.isStale = true;
    if (!this.isLooping) void this.loop();
  }

  private get isRunning(): boolean {
    return this.transport.isPlaying && this.view !== undefined && this.view.ending === undefined;
  }

  /** Requests a frame only after the previous one is drawn, so requests never queue. Returns when nothing changes. */
  private async loop(): Promise<void> {
    this.isLooping = true;
    let [drawnMs, readMs] = [performance.now(), 0];
    while (this.isStale || this.isRunning || this.view?.isBusy) {
      const nowMs = await new Promise(requestAnimationFrame);
      if (nowMs - drawnMs < FRAME_MS && !this.isStale) continue;
      const elapsedMs = Math.max(0, Math.min(nowMs - drawnMs, MAX_GAP_MS));
      drawnMs = nowMs;
      const isReading = this.isStale || !this.isRunning || nowMs - readMs >= TEXT_REFRESH_MS;
      if (isReading) readMs = nowMs;
      const problem = await errorOf(this.runFrame(elapsedMs, isReading));
      if (!problem) continue;
      this.notices.showProblem(problem);
      // Draw one more frame, to show where the run stopped.
      this.isStale = this.transport.isPlaying;
      this.transport.isPlaying = false;
      this.view = undefined;
    }
    this.isLooping = false;
  }

  private async runFrame(elapsedMs: number, isReading: boolean): Promise<void> {
    const { transport, isRunning } = this;
    const nsPerMs = 1e6 * transport.speed;
    this.isStale = false;
    if (isRunning || this.view?.isBusy) await this.call("advance", elapsedMs * nsPerMs);
    const averagingNs = isRunning ? MEAN_MS * nsPerMs : 0;
    const view = await this.call("getView", { averagingNs, registers: isReading ? this.registers.query : undefined });
    const hasSettled = (view.ending && !this.view?.ending) || (this.view?.isBusy && !view.isBusy);
    // A command that advances time leaves the board paused when it finishes.
    if (view.shouldPause) transport.isPlaying = false;
    this.draw(view);
    this.isStale ||= Boolean(hasSettled || view.shouldPause || (view.setup && !view.readings));
  }

  private draw(view: View): void {
    const { setup, readings, nowNs, isBusy, ending } = view;
    this.view = view;
    if (setup) {
      this.setup = setup;
      this.fillMenus(setup);
      document.title = `${setup.boards.chosen} · downclock`;
      if (setup.warning) this.notices.showProblem(setup.warning);
      if (setup.missingPolicy) this.fetchPolicy(setup.missingPolicy);
      for (const card of this.cards) card.prepare?.(setup);
    }
    if (readings) for (const card of this.cards) card.show?.(readings);
    this.display.draw(view.timeline);
    this.transport.show(nowNs, this.setup?.durationNs, { isBusy, isOver: ending !== undefined });
    this.notices.showEnding(ending);
    this.console.print(view.consoleEntries);
    for (const file of view.downloads) download(file);
  }

  /** The page cannot compile, so it asks its server for a page that has the policy in this board's firmware. */
  private fetchPolicy({ path, firmware }: NonNullable<Setup["missingPolicy"]>): void {
    const search = `?${new URLSearchParams({ [FIRMWARE_PARAMETER]: firmware })}`;
    const canAsk = location.protocol !== "file:" && location.search !== search;
    this.notices.showProblem({
      severity: "warning",
      message: `this board is running without ${path}, which has not been compiled for its SoC`,
      remedy: canAsk
        ? "downclock ui is compiling it now, and the page will reload"
        : "downclock ui has printed the cause on its terminal",
    });
    if (canAsk) void this.keeper.reloadWith(search);
  }

  private fillMenus({ boards, workloads, systems }: Setup): void {
    setOptions(this.boards, boards.labels, boards.chosen);
    setOptions(this.workloads, workloads.labels, workloads.chosen);
    setOptions(this.systems, systems.labels, systems.chosen);
  }
}
