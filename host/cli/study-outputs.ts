import type { Diagnostic } from "../common/diagnostic.js";
import type { Comparison } from "../compare/comparison.js";
import type { Machine } from "../machine/machine.js";
import type { Attach } from "../machine/observers.js";
import { OutputFile } from "../node/output-file.js";
import { comparePage } from "../report/pages/compare.js";
import { MAX_TIMELINE_NUMBERS, toHtml } from "../report/pages/html.js";
import type { Page } from "../report/pages/page.js";
import type { Provenance, RecordedRun } from "../report/pages/parts.js";
import { tunePage } from "../report/pages/tune.js";
import { comparisonCsv, tuningCsv } from "../report/study-csv.js";
import { type LoadedBoard, PublicBoard } from "../run/boards.js";
import { descriptionOf } from "../run/policies.js";
import { Recorder } from "../signals/history.js";
import { Probe } from "../signals/probe.js";
import type { SearchResult } from "../tune/answer.js";
import type { TrialRunner } from "../tune/trial-runner.js";
import { runWithProgress } from "./progress.js";
import { openOutput } from "./shared.js";
import type { StudyFlags } from "./study-flags.js";

/** The `--csv` and `--report` outputs of `compare` and `tune`. This module is loaded only if one is requested. */
export class StudyOutputs {
  private readonly csv: OutputFile | undefined;
  private readonly report: OutputFile | undefined;
  private readonly recordedRuns: RecordedRun[] = [];
  private recorder: Recorder | undefined;

  constructor(
    command: "compare" | "tune",
    flags: StudyFlags,
    private readonly loaded: LoadedBoard,
  ) {
    const { csv, report } = flags;
    this.csv = csv === undefined ? undefined : openOutput("csv", csv, `${command}-csv`, flags);
    this.report = report === undefined ? undefined : openOutput("report", report, "report", flags);
  }

  /** Call this after reading the inputs, and before starting the work. */
  check(): void {
    for (const file of [this.csv, this.report]) file?.check();
  }

  /** Returns a hook that records the next run. `count` is the number of runs that the report will show. */
  attach(count: number): Attach | undefined {
    if (!this.report) return undefined;
    return (system, durationNs) => {
      this.recorder = new Recorder(new Probe(system, durationNs), { maxValues: MAX_TIMELINE_NUMBERS / count });
    };
  }

  /** Saves the recording of the run that `attach` was last called for. Call this when the run has finished. */
  saveRecording({ policy, catalog }: Machine): void {
    if (!this.recorder) return;
    this.recordedRuns.push({ history: this.recorder.history(), tunables: descriptionOf(policy, catalog).tunables });
  }

  finishComparison(comparison: Comparison, notes: readonly Diagnostic[]): void {
    this.write(comparisonCsv(comparison), notes, (provenance) =>
      comparePage(comparison, this.recordedRuns, provenance),
    );
    OutputFile.commitAll([this.csv, this.report]);
  }

  /**
   * The search records no signals, so the report needs new runs of the board's settings and of the tuned settings.
   * `answerFile` is committed together with these outputs.
   */
  async finishTuning(answer: SearchResult, runner: TrialRunner, answerFile: OutputFile | undefined): Promise<void> {
    const { trialConfigs, tuning, notes } = answer;
    for (const trialConfig of this.report ? trialConfigs : []) {
      for (const workload of runner.workloads.keys()) {
        const attach = this.attach(trialConfigs.length * runner.workloads.length);
        const machine = await runner.boot(trialConfig, workload, { attach });
        await runWithProgress(machine, () => {}, false, "for the report: ");
        this.saveRecording(machine);
      }
    }
    this.write(tuningCsv(tuning, runner.description), notes, (provenance) =>
      tunePage(answer, this.recordedRuns, provenance),
    );
    OutputFile.commitAll([answerFile, this.csv, this.report]);
  }

  private write(table: string, notes: readonly Diagnostic[], pageOf: (provenance: Provenance) => Page): void {
    this.csv?.write(table);
    this.report?.write(
      toHtml(pageOf({ commandLine: process.argv.slice(2), board: new PublicBoard(this.loaded), notes })),
    );
  }
}
