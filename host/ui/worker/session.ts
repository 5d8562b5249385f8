import { type Diagnostic, formatDiagnostic, InputError } from "../../common/diagnostic.js";
import { palette } from "../../common/text.js";
import { formatJoules, formatTime } from "../../common/units.js";
import type { PendingRun } from "../../console/command.js";
import { parseActions } from "../../console/console.js";
import { pauseAfter } from "../../console/pause.js";
import { type Saver, Session } from "../../console/session.js";
import { Machine, type MachineSetup } from "../../machine/machine.js";
import type { System } from "../../machine/system.js";
import { expectationLines, formatViolation } from "../../run/text/summary.js";
import { describeWork } from "../../run/text/work.js";
import { type History, Recorder, resample } from "../../signals/history.js";
import { Probe } from "../../signals/probe.js";
import { withPanelRemedy } from "../remedies.js";
import { type ConsoleEntry, type Query, type Readings, type RunSummary, WINDOW_NS } from "../view.js";
import { takeReadings } from "./readings.js";
import { Inspector } from "./registers.js";

/** The maximum time for which the simulator may block the controls. */
const MAX_BLOCKING_MS = 25;
/** The most value changes in one frame while the board runs. A signal that exceeds its share is downsampled. */
const MAX_EDGES_PER_FRAME = 60_000;
const SLICE_NS = WINDOW_NS / 500;

/** One boot of a board, with its console and its readings. */
export class PanelSession {
  readonly machine: Machine;
  readonly inspector: Inspector;
  private readonly consoleSession: Session;
  private system!: System;
  private recorder!: Recorder;
  private pendingRun: PendingRun | undefined;
  private shownLogLines = 0;

  constructor(
    setup: MachineSetup,
    saver: Saver,
    private readonly print: (entry: ConsoleEntry) => void,
  ) {
    const attach = (system: System, durationNs: number): void => {
      this.system = system;
      system.platform.splitEnergyByRate();
      this.recorder = new Recorder(new Probe(system, durationNs), { windowNs: WINDOW_NS });
    };
    this.machine = new Machine({ ...setup, parseActions, attach });
    const [violation] = this.machine.result().violations;
    if (violation)
      throw new InputError(`the board has a violation during boot: ${violation.message}`, violation.remedy);
    this.consoleSession = new Session(this.machine, saver);
    this.inspector = new Inspector(this.machine.hardware.registers);
  }

  get isBusy(): boolean {
    return this.pendingRun !== undefined;
  }

  /**
   * Advances by `ns`, for at most MAX_BLOCKING_MS of wall-clock time. If a console command is advancing time,
   * continues that command at full speed instead.
   */
  advance(ns: number): void {
    try {
      if (!this.pendingRun) this.machine.run(Math.round(ns), pauseAfter(MAX_BLOCKING_MS));
      else if (this.pendingRun.advance(pauseAfter(MAX_BLOCKING_MS))) this.interrupt();
    } catch (error) {
      this.pendingRun = undefined;
      throw error;
    }
    if (!this.pendingRun) this.printLog();
  }

  /** Stops the command that is advancing time, if there is one. */
  interrupt(): void {
    if (!this.pendingRun) return;
    this.print({ lines: this.pendingRun.report() });
    this.pendingRun = undefined;
    this.shownLogLines = this.machine.log.total;
  }

  /** Runs a command, and prints it with its output. Returns its error, if any. */
  runCommand(command: string): Diagnostic | undefined {
    this.interrupt();
    try {
      const outputOrRun = this.consoleSession.begin(command);
      if (!Array.isArray(outputOrRun)) this.pendingRun = outputOrRun;
      this.print({ command, lines: Array.isArray(outputOrRun) ? outputOrRun : [] });
      return undefined;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.print({ command, lines: formatDiagnostic(withPanelRemedy(error.diagnostic)).split("\n"), isError: true });
      return error.diagnostic;
    }
  }

  get ending(): RunSummary | undefined {
    if (!this.machine.isFinished) return undefined;
    const result = this.machine.result();
    const { violations, expectations, durationUs, energy, work, deadlines } = result;
    const plain = palette(false);
    if (violations[0]) return { isBad: true, lines: formatViolation(violations[0], plain) };
    const totals = `${formatJoules(energy.totalJoules)}, and ${deadlines.missed} of ${deadlines.total} deadlines missed`;
    return {
      isBad: expectations.some(({ met }) => !met),
      lines: [
        `The workload is over, after ${formatTime(durationUs * 1000)}: ${totals}.`,
        `Work: ${describeWork(work)}.`,
        ...expectationLines(result, plain),
      ],
    };
  }

  getView({ averagingNs, registers }: Query): {
    history: History;
    taskNames: string[];
    readings: Readings | undefined;
  } {
    const { machine, system } = this;
    const history = this.recorder.history();
    return {
      history: averagingNs === 0 ? history : downsampled(history),
      taskNames: system.os.tasks.all.map(({ plan }) => plan.name),
      readings: registers && {
        ...takeReadings(machine, system, history, averagingNs),
        registers: this.inspector.read(machine.runner.nowNs, registers),
      },
    };
  }

  private printLog(): void {
    const { log } = this.machine;
    const lines = log.formatAfter(this.shownLogLines);
    this.shownLogLines = log.total;
    if (lines.length > 0) this.print({ lines });
  }
}

function downsampled(history: History): History {
  const { startNs, endNs } = history;
  const tracks = history.tracks.map((track) =>
    "values" in track.data && track.data.values.length > MAX_EDGES_PER_FRAME / history.tracks.length
      ? { ...track, data: resample(track, startNs, endNs, SLICE_NS, endNs) }
      : track,
  );
  return { ...history, tracks };
}
