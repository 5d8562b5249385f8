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
import { BUILT_IN_WORKLOADS } from "../../workloads/built-in.js";
import { asFile, type BoardChoice, type Kit, PACKAGE, type WorkloadChoice } from "../kit.js";
import { ambientCommand, echoCommand } from "../lines.js";
import type {
  ConsoleEntry,
  Download,
  Draft,
  DropContext,
  DroppedFile,
  FolderFile,
  Query,
  Question,
  Setup,
  View,
} from "../view.js";
import { Choices, labelOf, replayCommand } from "./choices.js";
import { boardAfter } from "./drop.js";
import { DropPlanner, type Plan, type RunningBoard } from "./drop-planner.js";
import { versionsOf, withoutOutdatedCopies } from "./edited-files.js";
import { editsFor, fileNameOf, filesOf, safeThresholdsOverlay, tableKeysOf, withDrafts } from "./edits.js";
import { listFindings } from "./findings.js";
import { readOnDemand } from "./folder-files.js";
import { isLoose, MemoryFs } from "./memory-fs.js";
import { withReplacedFiles } from "./reduced-board.js";
import { fromSavedFiles, toSavedFiles } from "./saved-files.js";
import { PanelSession } from "./session.js";
import { commandsFor, settingOf, tunablesOf, withSetting } from "./settings.js";
import { type Chosen, type ChosenBoard, type Loaded, repeats, SetupLoader } from "./setup-loader.js";
import {
  type BoardWork,
  fromSavedBoard,
  type KitVersions,
  type SavedFiles,
  type SavedWork,
  type Snapshot,
  toSavedBoard,
  Work,
  workKeyOf,
} from "./work.js";

const SAFE_DOWNLOAD: Diagnostic = {
  severity: "note",
  message: "the panel runs the best speed bin, and a download has only the p-states that are safe on every chip",
  remedy: "start downclock ui with --bin to edit and download your own chip's table",
};
const REJECTED_SETTINGS: Diagnostic = {
  severity: "warning",
  message: "the board has rebooted, and has rejected some of your settings",
  remedy: "the console says why; the panel tries them again at the next boot, unless you discard them with Restart",
};
const DEFAULT_STEP_NS = 10e6;

/**
 * The methods that the page can call in its worker. A call that throws an InputError leaves the running board
 * unchanged. Time advances only when the page asks, so a hidden page uses no CPU.
 */
export class PanelBackend {
  private readonly memoryFs: MemoryFs;
  private readonly setupLoader: SetupLoader;
  private readonly versions: KitVersions;
  private readonly boards: Choices<BoardChoice>;
  private readonly workloads = new Choices<WorkloadChoice>(
    BUILT_IN_WORKLOADS.map(({ name }) => ({ nameOrPath: name })),
  );
  private loaded!: Loaded;
  private session!: PanelSession;
  private work = new Work();
  /** The settings that the last boot rejected. */
  private rejected: string[] = [];
  /** The files of the last snapshot. */
  private savedFiles: readonly DroppedFile[] | undefined;
  private readonly dropPlanner = new DropPlanner();
  private isSetupNew = false;
  private shouldPause = false;
  private readonly consoleEntries: ConsoleEntry[] = [];
  private readonly downloads: Download[] = [];

  constructor(
    private readonly socs: readonly Soc[],
    private readonly kit: Kit,
  ) {
    this.boards = new Choices([...builtInBoards(socs).keys()].map((nameOrPath) => ({ nameOrPath })));
    const { files, board, workload } = kit;
    this.versions = versionsOf(kit);
    this.memoryFs = new MemoryFs(files);
    this.setupLoader = new SetupLoader(socs, this.memoryFs, kit);
    this.boot({ ...this.setupLoader.board(board), ...this.setupLoader.workload(workload) });
  }

  chooseBoard(label: string): void {
    this.boot({ ...this.loaded, ...this.loadBoard(this.boards.get(label)) });
    this.dropPlanner.clear();
  }

  chooseWorkload(label: string): void {
    this.boot({ ...this.loaded, ...this.setupLoader.workload(this.workloads.get(label)) });
  }

  /** A tick that the command line gave was for the system that ran then, so it is dropped. */
  chooseSystem(label: string): void {
    const { loaded, session } = this;
    const os = parseOsName(label.split(" ")[0] ?? "");
    const tick = os === session.machine.os.name ? loaded.board.tick : undefined;
    this.boot({ ...loaded, board: { ...loaded.board, os, tick } });
  }

  /** Reboots with the user's settings. */
  reboot(): void {
    this.boot(this.loaded);
  }

  /** Reboots, and discards the user's settings. Applied thresholds stay. */
  restart(): void {
    this.boot(this.loaded, { settings: [], isSaved: true });
  }

  /** The commands that `restart` would discard. */
  settings(): readonly string[] {
    return this.boardWork.settings;
  }

  /** Returns all that `restore` needs. */
  snapshot(): Snapshot {
    const { loaded, savedFiles } = this;
    const files = this.memoryFs.filesInUse;
    const hasNewFiles = files.length !== savedFiles?.length || files.some((file, index) => file !== savedFiles[index]);
    this.savedFiles = files;
    return {
      work: {
        versions: this.versions,
        board: toSavedBoard(loaded.board),
        workload: loaded.workload,
        boards: this.boards.all.map(toSavedBoard),
        workloads: this.workloads.all,
        byBoard: this.work.entries,
      },
      files: hasNewFiles ? toSavedFiles(files) : undefined,
    };
  }

  /** Boots as the page was before a reload. Returns a warning or an error if a part cannot be restored. */
  restore(storedWork: SavedWork, storedFiles: SavedFiles = { contents: [], tooLarge: [] }): Diagnostic | undefined {
    const { setupLoader, kit } = this;
    const [saved, files] = withoutOutdatedCopies(storedWork, storedFiles, kit, this.versions);
    const isKept = ({ nameOrPath }: WorkloadChoice): boolean => !files.tooLarge.map(asFile).includes(nameOrPath);
    const restored = fromSavedFiles(files);
    this.memoryFs.add(restored);
    // The other boards in the menu need their files after the next reload too.
    for (const file of restored) this.memoryFs.use(file);
    this.work = new Work(saved.byBoard);
    for (const board of saved.boards.filter(isKept)) this.boards.add(fromSavedBoard(board, kit.board));
    for (const workload of saved.workloads.filter(isKept)) this.workloads.add(workload);

    // The board is restored even if the workload cannot be, and the reverse.
    const board = () => setupLoader.board(fromSavedBoard(saved.board, kit.board));
    const workload = () => setupLoader.workload(saved.workload);
    let problem: Diagnostic | undefined;
    for (const load of [() => ({ ...board(), ...workload() }), board, workload, () => ({})]) {
      try {
        this.consoleEntries.length = 0;
        this.boot({ ...this.loaded, ...load() });
        break;
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        problem ??= error.diagnostic;
      }
    }
    if (files.tooLarge.length === 0) return problem;
    const message = `the browser had no room to keep ${files.tooLarge.join(", ")}`;
    return { severity: "warning", message, remedy: "drop the files in again; your edits and settings are kept" };
  }

  /** Returns a question, and changes nothing, if the user must first say what the files are for. */
  drop(dropped: readonly (DroppedFile | FolderFile)[], context: DropContext = {}): Question | undefined {
    const { dropPlanner } = this;
    const files = dropped.map((file) => ("blob" in file ? readOnDemand(file) : file));
    const plan = dropPlanner.plan(files, this.runningBoard, context);
    if ("menus" in plan) return plan;
    const restoreFiles = this.memoryFs.add(plan.files);
    try {
      this.open(plan);
      if (!plan.leavesWaiting) dropPlanner.clear();
      return undefined;
    } catch (error) {
      // Each edit reads the running board again, so restore its files.
      restoreFiles();
      throw error instanceof InputError ? dropPlanner.keep(plan, this.setupLoader.includes, error) : error;
    }
  }

  /** Advances by `ns`, or by less if the simulator cannot keep up. */
  advance(ns: number): void {
    const { session } = this;
    session.advance(ns);
    const isOver = session.ending?.isBad === false && !session.isBusy;
    if (isOver && repeats(this.loaded)) this.boot(this.loaded);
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
    const problem = this.session.runCommand(line);
    this.shouldPause ||= this.session.isBusy;
    const setting = problem ? undefined : settingOf(this.session.machine, line);
    if (setting)
      this.work.update(this.loaded.board, { settings: withSetting(this.settings(), setting), isSaved: false });
    return problem;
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
    if (!this.session.machine.setup.board.heat) this.boot(this.loaded, { assumesHeat: true });
    return this.runCommand(ambientCommand(celsius));
  }

  /** Returns the findings of `check` for the board, with `drafts` applied. */
  check(...drafts: Draft[]): Diagnostic[] {
    const { board, unedited } = this.loaded;
    const edits = editsFor(unedited, { ...this.boardWork, thresholds: this.thresholdsWith(drafts) });
    const source = this.setupLoader.source(board, edits);
    const isBestPart = this.loaded.unedited.board.bin?.choice === "best";
    return [...listFindings(source, board.bin), ...(isBestPart ? [SAFE_DOWNLOAD] : [])];
  }

  /** The firmware reads its table once, so the board boots again. */
  applyThresholds(...drafts: Draft[]): void {
    this.boot(this.loaded, { thresholds: this.thresholdsWith(drafts) });
  }

  overlayOf(...drafts: Draft[]): Download {
    const { unedited, board } = this.loaded;
    const text = safeThresholdsOverlay(unedited, board.ignore ?? [], this.thresholdsWith(drafts));
    return { name: fileNameOf("thresholds", this.loaded.board), text };
  }

  /** Returns the result in the format of `run --json`. */
  result(): Download {
    return { name: "result.json", text: `${JSON.stringify(this.session.machine.result(), null, 2)}\n` };
  }

  getView(query: Query): View {
    const { session, isSetupNew, shouldPause } = this;
    const { machine } = session;
    const { history, taskNames, readings } = session.getView(query);
    const domainNames = machine.domains.map(({ cpus }) => formatCpus(cpus));
    this.isSetupNew = false;
    this.shouldPause = false;
    return {
      setup: isSetupNew ? this.describe() : undefined,
      nowNs: history.endNs,
      isBusy: session.isBusy,
      shouldPause,
      ending: session.ending,
      timeline: { name: "", history, taskNames, domainNames },
      readings,
      consoleEntries: this.consoleEntries.splice(0),
      downloads: this.downloads.splice(0),
    };
  }

  private get runningBoard(): RunningBoard {
    const { board, unedited } = this.loaded;
    const outermost = [board.nameOrPath, ...(board.overlays ?? [])].map(nameOf);
    const read = new Set(unedited.source.tree.files.filter((path) => !path.startsWith(PACKAGE)).map(nameOf));
    const isSame = (one: Uint8Array, other: Uint8Array): boolean =>
      one.length === other.length && one.every((byte, index) => byte === other[index]);
    return {
      label: labelOf(board),
      path: board.nameOrPath,
      overlays: (board.overlays ?? []).map(nameOf),
      includes: ({ name }) => read.has(nameOf(name)) && !outermost.includes(nameOf(name)),
      holds: ({ name, bytes }) =>
        this.memoryFs.filesInUse.some((file) => nameOf(file.name) === name && isSame(file.bytes, bytes)),
    };
  }

  private open({ files, drop }: Plan): void {
    const { loaded, setupLoader } = this;
    const chosen = files.filter((file) => isLoose(file) || drop.overlays.includes(file.name));
    const present = drop.board === undefined ? withReplacedFiles(this.socs, loaded.board, chosen) : loaded.board;
    const isReplaced = files.some(this.runningBoard.includes) || chosen.some(({ name }) => name === present.nameOrPath);
    const board = boardAfter(drop, present, isReplaced);
    if (!board && drop.workload === undefined) {
      const names = new Set(files.map(({ name }) => name.split("/")[0]));
      throw new InputError(
        `there is no board or workload in ${[...names].join(", ")}`,
        "drop the .dts that includes these files; the panel keeps them until then",
      );
    }
    const isRunningBoard = drop.board === undefined && board?.nameOrPath === present.nameOrPath;
    this.boot({
      ...loaded,
      ...(board && (isRunningBoard ? setupLoader.board(board) : this.loadDroppedBoard(board))),
      ...(drop.workload === undefined ? {} : setupLoader.workload({ nameOrPath: asFile(drop.workload) })),
    });
  }

  /** Reads a board, and finds the user's work on it. */
  private loadBoard(choice: BoardChoice): ChosenBoard {
    const chosen = this.setupLoader.board(choice);
    return { ...chosen, board: { ...chosen.board, workKey: this.work.keyFor(choice, chosen.unedited) } };
  }

  /** A new version of the running board keeps its operating system. */
  private loadDroppedBoard(choice: BoardChoice): ChosenBoard {
    const chosen = this.loadBoard(choice);
    const running = this.loaded.board;
    if (workKeyOf(chosen.board) !== workKeyOf(running)) return chosen;
    return { ...chosen, board: { ...chosen.board, os: running.os, tick: running.tick } };
  }

  private get boardWork(): BoardWork {
    return this.work.of(this.loaded.board);
  }

  private thresholdsWith(drafts: readonly Draft[]): BoardWork["thresholds"] {
    return withDrafts(this.loaded.unedited, this.boardWork.thresholds, drafts);
  }

  /** Boots with the user's work on that board. `change` is made to the work only if the board boots. */
  private boot(chosen: Chosen, change: Partial<BoardWork> = {}): void {
    const loaded = { ...chosen, edits: editsFor(chosen.unedited, { ...this.work.of(chosen.board), ...change }) };
    const session = new PanelSession(this.setupLoader.setup(loaded), this.saver(loaded), (entry) =>
      this.consoleEntries.push(entry),
    );
    this.loaded = loaded;
    this.session = session;
    this.isSetupNew = true;
    this.boards.add(loaded.board);
    this.workloads.add(loaded.workload);
    this.work.remember(loaded.board, loaded.unedited);
    this.work.update(loaded.board, change);
    this.consoleEntries.push({
      lines: [`${labelOf(loaded.board)} has booted with the workload ${labelOf(loaded.workload)}`],
    });
    this.rejected = commandsFor(session.machine, this.settings()).filter((line) => session.runCommand(line));
  }

  private saver({ board, unedited, edits, workload }: Loaded): Saver {
    const socs = unedited.source.soc.userCode && this.kit.board.socs;
    const overlays = filesOf(edits, board);
    return {
      baseFor: () => workload.nameOrPath,
      fit: toWorkloadKeys(workload),
      replayFor: (path) =>
        replayCommand({ ...board, socs, battery: this.kit.battery }, Object.keys(overlays), asFile(nameOf(path))),
      write: (path, text) => {
        if (edits.thresholds) this.assertSafeEdits();
        const files = Object.entries({ [nameOf(path)]: text, ...overlays });
        this.downloads.push(...files.map(([name, content]) => ({ name, text: content })));
        this.work.update(board, { isSaved: true });
      },
    };
  }

  /** A saved session is replayed with the overlay that it ran with, so that overlay must be safe for hardware. */
  private assertSafeEdits(): void {
    const { unedited, board, edits } = this.loaded;
    const tablesIn = (text = ""): string => text.replace(/\/\*.*?\*\//gs, "");
    const safe = safeThresholdsOverlay(unedited, board.ignore ?? [], this.boardWork.thresholds);
    if (tablesIn(safe) === tablesIn(edits.thresholds)) return;
    throw new InputError(
      "the edited thresholds are for the best speed bin, whose p-states may be unsafe on another chip",
      "start downclock ui with your chip's --bin; downclock port lists the bins",
    );
  }

  private describe(): Setup {
    const { loaded } = this;
    const { machine, inspector } = this.session;
    const { board, plan } = machine.setup;
    const firmware = loaded.firmwareWithoutPolicy;
    const running = formatOs(machine.os);
    const tableKeys = tableKeysOf(loaded.unedited);
    const targets = new Map(machine.qos.targets.map(({ name, unit }) => [name, { name, example: unit.example }]));
    return {
      boards: this.boards.menuAt(loaded.board),
      workloads: this.workloads.menuAt(loaded.workload),
      systems: {
        labels: Object.entries(OS_TITLES).map(([name, title]) => (name === machine.os.name ? running : title)),
        chosen: running,
      },
      workKey: workKeyOf(loaded.board),
      description: board.model ?? board.name,
      warning: this.rejected.length > 0 ? { ...REJECTED_SETTINGS, snippet: this.rejected.join("\n") } : undefined,
      missingPolicy: firmware === undefined ? undefined : { path: this.kit.policyFile?.policy ?? "", firmware },
      notes: machine.notes,
      policies: policiesOf(machine).map(({ name, summary }) => ({ name, summary })),
      clocks: machine.domains.map(({ cpus, pstates, index }) => ({
        name: formatCpus(cpus),
        firstCpu: cpus[0] ?? 0,
        pstates: pstates.map(({ hz, microvolts, loadThreshold }) => ({ hz, microvolts, loadThreshold })),
        tableKey: tableKeys[index],
      })),
      qosTargets: [...targets.values()],
      registerBlocks: inspector.blocks,
      durationNs: repeats(loaded) ? undefined : plan.durationNs,
    };
  }
}
