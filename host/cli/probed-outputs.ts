import type { MetricInfo, PolicyInfo } from "../firmware/catalog.js";
import type { Simulation } from "../index.js";
import type { Machine } from "../machine/machine.js";
import type { System } from "../machine/system.js";
import type { OutputFile } from "../node/output-file.js";
import { MAX_TIMELINE_NUMBERS, toHtml } from "../report/pages/html.js";
import type { ExplainedMisses } from "../report/pages/misses.js";
import { runPage } from "../report/pages/run.js";
import { measureAssumptions } from "../result/battery.js";
import { RunCsv } from "../run/csv.js";
import { PerfettoTrace } from "../run/perfetto.js";
import { Recorder } from "../signals/history.js";
import { followMetrics } from "../signals/metrics.js";
import { followPolicyProbes } from "../signals/policy-probes.js";
import { Probe } from "../signals/probe.js";

export type ProbedFiles = { readonly [Option in "csv" | "trace" | "report"]?: OutputFile | undefined };

/** The outputs of `run` that record the board's signals. This module is loaded only if one of them is requested. */
export class ProbedOutputs {
  private csv: RunCsv | undefined;
  private trace: PerfettoTrace | undefined;
  private recorder: Recorder | undefined;
  private system: System | undefined;

  constructor(private readonly files: ProbedFiles) {}

  attach(system: System, durationNs: number, policies: readonly PolicyInfo[], metrics: readonly MetricInfo[]): void {
    const { csv, trace, report } = this.files;
    this.system = system;
    if (report) system.platform.splitEnergyByRate();
    const probe = new Probe(system, durationNs);
    followPolicyProbes(probe, system.firmware, policies);
    followMetrics(probe, system.firmware, metrics);
    this.csv = csv && new RunCsv(probe, (text) => csv.write(text));
    this.trace = trace && new PerfettoTrace(probe, (text) => trace.write(text));
    this.recorder = report && new Recorder(probe, { maxValues: MAX_TIMELINE_NUMBERS });
  }

  begin(machine: Machine): void {
    this.trace?.followRequests(machine);
  }

  finish(simulation: Simulation, misses: ExplainedMisses): void {
    this.csv?.finish();
    this.trace?.finish();
    const { recorder, system } = this;
    if (!recorder || !system) return;
    const { board, notes, policy } = simulation;
    const provenance = { commandLine: process.argv.slice(2), board, notes };
    const result = simulation.result();
    const recorded = { history: recorder.history(), tunables: policy.tunables };
    const assumptions = measureAssumptions(system.platform, system.board, result.energy.totalJoules);
    this.files.report?.write(toHtml(runPage(result, recorded, provenance, misses, assumptions)));
  }
}
