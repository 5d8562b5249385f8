import { checkSource } from "../../board/check/source.js";
import { formatOs, OS_TITLES, parseOsName } from "../../board/os-choice.js";
import { builtInBoards } from "../../board/socs.js";
import { type Diagnostic, InputError } from "../../common/diagnostic.js";
import { nameOf } from "../../common/files.js";
import { formatCpus } from "../../common/text.js";
import { formatTime } from "../../common/units.js";
import { type Completion, complete } from "../../console/console.js";
import type { Saver } from "../../console/session.js";
import { settingFor } from "../../console/sysfs/attributes.js";
import { policiesOf, showInFile } from "../../console/sysfs/governors.js";
import type { TunableInfo } from "../../firmware/catalog.js";
import { resolveSetting } from "../../firmware/tunables.js";
import { toWorkloadKeys } from "../../run/options.js";
import type { Soc } from "../../soc/soc.js";
import { tablesOf } from "../../tune/space.js";
import { BUILT_IN_WORKLOADS } from "../../workloads/built-in.js";
import { asFile, type BoardChoice, type Kit, type WorkloadChoice } from "../kit.js";
import { ambientCommand, echoCommand } from "../lines.js";
import type { ConsoleEntry, Download, Draft, DroppedFile, Query, Setup, View } from "../view.js";
import { Choices, labelOf, replayCommand } from "./choices.js";
import { boardAfter, joinDrop, sortDrop } from "./drop.js";
import {
  carryOver,
  type EditKind,
  fileNameOf,
  filesOf,
  heatOverlay,
  safeThresholdsOverlay,
  thresholdsOverlay,
} from "./edits.js";
import { MemoryFs } from "./memory-fs.js";
import { withReplacedFiles } from "./reduced-board.js";
import { PanelSession } from "./session.js";
import { tunablesOf } from "./settings.js";
import { type Loaded, repeats, SetupLoader } from "./setup-loader.js";

const SAFE_DOWNLOAD: Diagnostic = {
  severity: "note",
  message: "the panel runs the best speed bin, and a download has only the p-states that are safe on every part",
  remedy: "start downclock ui with --bin to edit and download your own part's table",
};
const DEFAULT_STEP_NS = 10e6;

/**
 * The methods that the page can call in its worker. A call that throws an InputError leaves the running board
 * unchanged. Time advances only when the page asks, so a hidden page uses no CPU.
 */
export class PanelBackend {
  private readonly memoryFs: MemoryFs;
  private readonly setupLoader: SetupLoader;
  private readonly boards: Choices<BoardChoice>;
  private readonly workloads = new Choices<WorkloadChoice>(
    BUILT_IN_WORKLOADS.map(({ name }) => ({ nameOrPath: name })),
  );
  private loaded!: Loaded;
  private session!: PanelSession;
  /** The settings that the board booted with. */
  private bootSettings = new Set<string>();
  /** Dropped files that are waiting for a missing include. */
  private waiting: readonly DroppedFile[] = [];
  private isSetupNew = false;
  private readonly consoleEntries: ConsoleEntry[] = [];
  private readonly downloads: Download[] = [];

  constructor(
    private readonly socs: readonly Soc[],
    private readonly kit: Kit,
  ) {
    this.boards = new Choices([...builtInBoards(socs).keys()].map((nameOrPath) => ({ nameOrPath })));
    const { files, board, workload } = kit;
    this.memoryFs = new MemoryFs(files);
    this.setupLoader = new SetupLoader(socs, this.memoryFs, kit);
    this.boot({ ...this.setupLoader.board(board), ...this.setupLoader.workload(workload) }, []);
  }

  chooseBoard(label: string): void {
    this.boot({ ...this.loaded, ...this.setupLoader.board(this.boards.get(label)) }, []);
    this.waiting = [];
  }

  chooseWorkload(label: string): void {
    this.boot({ ...this.loaded, ...this.setupLoader.workload(this.workloads.get(label)) }, this.settings());
  }

  /** A tick that the command line gave was for the system that ran then, so it is dropped. */
  chooseSystem(label: string): void {
    const { loaded, session } = this;
    const os = parseOsName(label.split(" ")[0] ?? "");
    const tick = os === session.machine.os.name ? loaded.board.tick : undefined;
    this.boot({ ...loaded, board: { ...loaded.board, os, tick } }, this.settings());
  }

  /** Reboots, and discards the settings that were made since boot. */
  restart(): void {
    this.boot(this.loaded, []);
  }

  drop(dropped: readonly DroppedFile[]): void {
    const files = joinDrop(dropped, this.waiting);
    const restoreFiles = this.memoryFs.add(files);
    try {
      this.open(files);
      this.waiting = [];
    } catch (error) {
      // Each edit reads the running board again, so restore its files.
      restoreFiles();
      if (!(error instanceof InputError && error.diagnostic.remedy?.endsWith("with -I"))) throw error;
      this.waiting = files;
      const remedy = "drop that file in too; or make one file of the board, with downclock dt dump FILE -o board.dtb";
      throw new InputError(error.diagnostic.message.replace(/; searched .*/, ""), remedy, error.diagnostic);
    }
  }

  /** Advances by `ns`, or by less if the simulator cannot keep up. */
  advance(ns: number): void {
    const { session } = this;
    session.advance(ns);
    const isOver = session.ending?.isBad === false && !session.isBusy;
    if (isOver && repeats(this.loaded)) this.boot(this.loaded, this.settings());
  }

  /** Starts a run that lasts one interval of the policy. */
  step(): void {
    const { machine } = this.session;
    const { cadence, tunables } = machine.policy;
    const interval = cadence === "on-change" ? undefined : tunables.find(({ name }) => name === "interval");
    this.runCommand(`run ${formatTime(interval ? 1000 * machine.tunables.read(interval) : DEFAULT_STEP_NS, 12)}`);
  }

  interrupt(): void {
    this.session.interrupt();
  }

  /** Runs one console command. Returns its error, if any, which is also printed to the console. */
  runCommand(line: string): Diagnostic | undefined {
    return this.session.runCommand(line);
  }

  complete(line: string): Completion {
    return complete(this.session.machine, line);
  }

  /** Sets a tunable. `text` has the syntax of `--set`, and is converted to the number that sysfs takes. */
  tune(path: string, text: string): Diagnostic | undefined {
    const { catalog, policy } = this.session.machine;
    const tunable = tunablesOf(this.session.machine).get(path) as TunableInfo;
    const { value } = resolveSetting(catalog, policy, settingFor(undefined, tunable, text.trim()));
    return this.runCommand(echoCommand(showInFile(this.session.machine, tunable, value), path));
  }

  /** A board without a thermal model is first rebooted with an assumed model. */
  setAmbient(celsius: number): Diagnostic | undefined {
    if (!this.session.machine.setup.board.heat) this.edit("heat", heatOverlay(this.loaded.unedited));
    return this.runCommand(ambientCommand(celsius));
  }

  /** Returns the findings of `check` for the board, with `draft` applied if given. */
  check(draft: Draft | undefined): Diagnostic[] {
    const { board, edits } = this.loaded;
    const written = draft && thresholdsOverlay(this.loaded.unedited, this.session.machine.setup.board, draft);
    const source = this.setupLoader.source(board, written ? { ...edits, thresholds: written } : edits);
    const isBestPart = this.loaded.unedited.board.bin?.choice === "best";
    return [...checkSource(source, board.bin).findings.all, ...(isBestPart ? [SAFE_DOWNLOAD] : [])];
  }

  /** The firmware reads its table once, so the board boots again. */
  applyThresholds(draft: Draft): void {
    this.edit("thresholds", thresholdsOverlay(this.loaded.unedited, this.session.machine.setup.board, draft));
  }

  overlayOf(draft: Draft): Download {
    const { unedited, board } = this.loaded;
    const text = safeThresholdsOverlay(unedited, this.session.machine.setup.board, board.ignore ?? [], draft);
    return { name: fileNameOf("thresholds", this.loaded.board), text };
  }

  /** Returns the result in the format of `run --json`. */
  result(): Download {
    return { name: "result.json", text: `${JSON.stringify(this.session.machine.result(), null, 2)}\n` };
  }

  getView(query: Query): View {
    const { session, isSetupNew } = this;
    const { machine } = session;
    const { history, taskNames, readings } = session.getView(query);
    const domainNames = machine.domains.map(({ cpus }) => formatCpus(cpus));
    this.isSetupNew = false;
    return {
      setup: isSetupNew ? this.describe() : undefined,
      nowNs: history.endNs,
      isBusy: session.isBusy,
      ending: session.ending,
      timeline: { name: "", history, taskNames, domainNames },
      readings,
      consoleEntries: this.consoleEntries.splice(0),
      downloads: this.downloads.splice(0),
    };
  }

  private open(files: readonly DroppedFile[]): void {
    const { loaded, setupLoader } = this;
    const drop = sortDrop(files);
    const isRead = ({ bytes }: DroppedFile): boolean =>
      loaded.unedited.source.tree.files.some((path) => this.memoryFs.read(path) === bytes);
    const present = drop.board === undefined ? withReplacedFiles(this.socs, loaded.board, files) : loaded.board;
    const board = boardAfter(drop, present, files.some(isRead));
    if (!board && drop.workload === undefined) {
      const names = files.map(({ name }) => name).join(", ");
      throw new InputError(
        `there is no board or workload in ${names}`,
        "drop the .dts that includes this file; the panel keeps the file until then",
      );
    }
    const next = {
      ...loaded,
      ...(board && setupLoader.board(board)),
      ...(drop.workload === undefined ? {} : setupLoader.workload({ nameOrPath: asFile(drop.workload) })),
    };
    const isSameBoard = next.board.nameOrPath === loaded.board.nameOrPath;
    const edited = this.session.machine.setup.board;
    const edits = isSameBoard ? carryOver(loaded.edits, loaded.unedited, edited, next.unedited) : {};
    this.boot({ ...next, edits }, isSameBoard ? this.settings() : []);
  }

  private edit(kind: EditKind, text: string): void {
    this.boot({ ...this.loaded, edits: { ...this.loaded.edits, [kind]: text } }, this.settings());
  }

  private settings(): string[] {
    return this.session.settings.filter((line) => !this.bootSettings.has(line));
  }

  private boot(loaded: Loaded, settings: readonly string[]): void {
    const session = new PanelSession(this.setupLoader.setup(loaded), this.saver(loaded), (entry) =>
      this.consoleEntries.push(entry),
    );
    this.loaded = loaded;
    this.session = session;
    this.isSetupNew = true;
    this.boards.add(loaded.board);
    this.workloads.add(loaded.workload);
    this.bootSettings = new Set(session.settings);
    this.consoleEntries.push({ lines: [`${labelOf(loaded.board)} has booted, to run ${labelOf(loaded.workload)}`] });
    for (const line of settings) if (!session.settings.includes(line)) session.runCommand(line);
  }

  private saver({ board, unedited, edits, workload }: Loaded): Saver {
    const socs = unedited.source.soc.userCode && this.kit.board.socs;
    const overlays = filesOf(edits, board);
    return {
      baseFor: () => workload.nameOrPath,
      fit: toWorkloadKeys(workload),
      replayFor: (path) => replayCommand({ ...board, socs }, Object.keys(overlays), asFile(nameOf(path))),
      write: (path, text) => {
        if (edits.thresholds) this.assertSafeEdits();
        const files = Object.entries({ [nameOf(path)]: text, ...overlays });
        this.downloads.push(...files.map(([name, content]) => ({ name, text: content })));
      },
    };
  }

  /** A saved session is replayed with the overlay that it ran with, so that overlay must be safe for hardware. */
  private assertSafeEdits(): void {
    const { unedited, board, edits } = this.loaded;
    const tablesIn = (text = ""): string => text.replace(/\/\*.*?\*\//gs, "");
    const safe = safeThresholdsOverlay(unedited, this.session.machine.setup.board, board.ignore ?? []);
    if (tablesIn(safe) === tablesIn(edits.thresholds)) return;
    throw new InputError(
      "the edited thresholds are for the best speed bin, whose p-states may be unsafe on another part",
      "start downclock ui with your part's --bin; downclock port lists the bins",
    );
  }

  private describe(): Setup {
    const { loaded } = this;
    const { machine, inspector } = this.session;
    const { board, plan } = machine.setup;
    const running = formatOs(machine.os);
    const editable = tablesOf(loaded.unedited.board).flatMap(({ domains }) => domains);
    const targets = new Map(machine.qos.targets.map(({ name, unit }) => [name, { name, example: unit.example }]));
    return {
      boards: this.boards.menuAt(loaded.board),
      workloads: this.workloads.menuAt(loaded.workload),
      systems: {
        labels: Object.entries(OS_TITLES).map(([name, title]) => (name === machine.os.name ? running : title)),
        chosen: running,
      },
      description: board.model ?? board.name,
      notes: machine.notes,
      policies: policiesOf(machine).map(({ name, summary }) => ({ name, summary })),
      clocks: machine.domains.map(({ cpus, pstates, index }) => ({
        name: formatCpus(cpus),
        firstCpu: cpus[0] ?? 0,
        pstates: pstates.map(({ hz, microvolts, loadThreshold }) => ({ hz, microvolts, loadThreshold })),
        canEditThresholds: editable.includes(index),
      })),
      qosTargets: [...targets.values()],
      registerBlocks: inspector.blocks,
      durationNs: repeats(loaded) ? undefined : plan.durationNs,
    };
  }
}
