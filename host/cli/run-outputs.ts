import type { PolicyInfo } from "../firmware/catalog.js";
import type { Decision, Result, Simulation } from "../index.js";
import { headerOf } from "../machine/decision-header.js";
import type { Machine } from "../machine/machine.js";
import type { Attach, Observers } from "../machine/observers.js";
import { OutputFile } from "../node/output-file.js";
import type { OutputKind } from "../node/output-kinds.js";
import type { ExplainedMisses } from "../report/pages/misses.js";
import { formatAccess, formatDecision } from "../run/text/events.js";
import type { ProbedOutputs } from "./probed-outputs.js";
import { type ForceFlag, openOutput } from "./shared.js";

export interface OutputFlags extends ForceFlag {
  readonly json?: boolean;
  readonly verbose?: boolean;
  readonly mmioLog?: string;
  readonly decisions?: string;
  readonly csv?: string;
  readonly trace?: string;
  readonly report?: string;
}

/** The outputs that `run` writes while the simulation runs. */
export class RunOutputs {
  readonly observers: Observers;
  private readonly files: OutputFile[] = [];
  private readonly decisionLog: OutputFile | undefined;
  private probed: ProbedOutputs | undefined;
  private waiting: Decision[] = [];
  private hasSeveralDomains = false;
  private policies = new Map<string, PolicyInfo>();

  constructor(private readonly flags: OutputFlags) {
    const accesses = this.open("mmio-log", flags.mmioLog, "mmio-log");
    this.decisionLog = this.open("decisions", flags.decisions, "decisions");
    this.observers = {
      onAccess: accesses && ((access) => accesses.write(formatAccess(access))),
      onDecision: flags.verbose || this.decisionLog ? (decision) => void this.waiting.push(decision) : undefined,
    };
  }

  /** Opens the outputs that need a probe on the board, if there are any. */
  async openSignalOutputs(): Promise<Attach | undefined> {
    const csv = this.open("csv", this.flags.csv, "run-csv");
    const trace = this.open("trace", this.flags.trace, "trace");
    const report = this.open("report", this.flags.report, "report");
    if (!csv && !trace && !report) return undefined;
    const probed = new (await import("./probed-outputs.js")).ProbedOutputs({ csv, trace, report });
    this.probed = probed;
    return (...run) => probed.attach(...run);
  }

  /** Call this after the board has booted, and before it runs. */
  begin(machine: Machine): void {
    for (const file of this.files) file.check();
    this.hasSeveralDomains = machine.setup.board.domains.length > 1;
    this.policies = new Map(machine.catalog.policies.map((policy) => [policy.name, policy]));
    if (this.decisionLog) this.writeLine(headerOf(machine));
    this.probed?.begin(machine);
  }

  flush(): void {
    const { waiting, flags } = this;
    this.waiting = [];
    // The log holds what any policy can replay, so it leaves out what belongs to this one.
    for (const { policy: _policy, probes: _probes, ...choice } of waiting) this.writeLine(choice);
    if (!flags.verbose || waiting.length === 0) return;
    const lines = waiting.map((decision) =>
      formatDecision(decision, this.hasSeveralDomains, this.policies.get(decision.policy)?.probes),
    );
    (flags.json ? process.stderr : process.stdout).write(lines.join(""));
  }

  /**
   * Commits the files, even after a violation, when they are most useful. The decision log then ends with the input
   * that the policy failed on.
   */
  finish(simulation: Simulation, { violations }: Result, misses: ExplainedMisses): void {
    this.flush();
    for (const { input } of violations) if (input) this.writeLine(input);
    this.probed?.finish(simulation, misses);
    OutputFile.commitAll(this.files);
  }

  private open(option: string, path: string | undefined, kind: OutputKind): OutputFile | undefined {
    if (path === undefined) return undefined;
    this.files.push(openOutput(option, path, kind, this.flags));
    return this.files.at(-1);
  }

  private writeLine(content: object): void {
    this.decisionLog?.write(`${JSON.stringify(content)}\n`);
  }
}
