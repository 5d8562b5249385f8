import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { InputError } from "../common/diagnostic.js";
import type { Board, Decision, Result, Simulation } from "../index.js";
import { machineOf } from "../library/simulation.js";
import { headingOf } from "../machine/decision-log.js";
import type { Observers } from "../machine/observers.js";
import type { OutputFile } from "../node/output-file.js";
import { formatAccess, formatDecision } from "../report/events.js";
import { openOutput } from "./shared.js";

export interface OutputFlags {
  readonly json?: boolean;
  readonly verbose?: boolean;
  readonly mmioLog?: string;
  readonly decisions?: string;
}

/** What `run` writes as it goes. */
export class RunOutputs {
  readonly observers: Observers;
  private readonly mmioLog: OutputFile | undefined;
  private readonly decisionLog: OutputFile | undefined;
  private waiting: Decision[] = [];

  constructor(
    private readonly flags: OutputFlags,
    private readonly board: Board,
    inputs: readonly (string | undefined)[],
  ) {
    const { mmioLog, decisions, verbose } = flags;
    if (mmioLog !== undefined && decisions !== undefined && resolve(mmioLog) === resolve(decisions)) {
      const argument = { option: "decisions", text: decisions };
      throw new InputError(`two outputs would go to ${decisions}`, "give each a file of its own", { argument });
    }
    refuseSourceFile("mmio-log", mmioLog);
    refuseSourceFile("decisions", decisions);
    const accesses = mmioLog === undefined ? undefined : openOutput("mmio-log", mmioLog, inputs);
    this.mmioLog = accesses;
    this.decisionLog = decisions === undefined ? undefined : openOutput("decisions", decisions, inputs);
    this.observers = {
      onAccess: accesses && ((access) => accesses.write(formatAccess(access))),
      onDecision: verbose || this.decisionLog ? (decision) => void this.waiting.push(decision) : undefined,
    };
  }

  /** Call it once the board has booted, and before it runs. */
  begin(simulation: Simulation): void {
    if (this.decisionLog) this.writeLine(headingOf(machineOf(simulation)));
  }

  flush(): void {
    const { waiting, flags } = this;
    this.waiting = [];
    for (const decision of waiting) this.writeLine(decision);
    if (!flags.verbose || waiting.length === 0) return;
    const lines = waiting.map((decision) => formatDecision(decision, this.board.domains.length > 1));
    (flags.json ? process.stderr : process.stdout).write(lines.join(""));
  }

  /** The files are kept after a violation too, with the input that the policy failed on: that is when they matter. */
  finish({ violations }: Result): void {
    this.flush();
    for (const { input } of violations) if (input) this.writeLine(input);
    this.mmioLog?.commit();
    this.decisionLog?.commit();
  }

  private writeLine(content: object): void {
    this.decisionLog?.write(`${JSON.stringify(content)}\n`);
  }
}

/** A run also reads files that the command line does not name: includes, a policy's imports, a workload's trace. */
function refuseSourceFile(option: string, path: string | undefined): void {
  if (path === undefined || !/\.(ts|h|dts[io]?|dtbo?|overlay|ya?ml|load)$/i.test(path) || !existsSync(path)) return;
  const argument = { option, text: path };
  throw new InputError(`${path} is a source file, and a log would replace it`, "name another file", { argument });
}
