import { InputError } from "../common/diagnostic.js";
import { type Entries, errnoName, Firmware, type LogLevel } from "../firmware/firmware.js";
import { Platform, type SocModel } from "../sim/platform.js";
import { Rtos, type RtosHooks } from "../sim/rtos.js";
import type { TaskPlan } from "../workloads/workload.js";
import type { BoardOnSoc } from "./board.js";
import { type Decision, readDecision } from "./decisions.js";

export interface LogLine {
  readonly timeUs: number;
  readonly level: LogLevel;
  readonly message: string;
}

const KEPT_LOG_LINES = 20;

/** The parts of one board, wired together: the firmware reaches the model through the bus, and in no other way. */
export class Rig {
  readonly platform: Platform;
  readonly model: SocModel;
  readonly firmware: Firmware;
  readonly rtos: Rtos;
  /** The first few lines, and how many there were in all. */
  readonly log: LogLine[] = [];
  logLines = 0;
  private isCalling = false;
  /** What the firmware said in the latest call from outside. That is the call's answer, and stays out of the log. */
  private remark = "";
  private readonly seenDecisions: number[];

  constructor(
    { board, soc }: BoardOnSoc,
    module: WebAssembly.Module,
    tasks: readonly TaskPlan[],
    private readonly onDecision?: (decision: Decision) => void,
  ) {
    this.platform = new Platform(board);
    this.model = soc.createModel(this.platform, board);
    this.firmware = new Firmware(module, this.platform.bus, (level, message) => {
      if (this.isCalling) this.remark = message;
      else if (this.logLines++ < KEPT_LOG_LINES)
        this.log.push({ timeUs: this.platform.clock.nowNs / 1000, level, message });
    });
    this.seenDecisions = board.domains.map(() => 0);
    const hooks = onDecision ? this.observed(this.firmware.entries) : this.firmware.entries;
    this.rtos = new Rtos(this.platform, this.model, hooks, this.firmware, tasks);
  }

  boot(table: Uint8Array): void {
    this.platform.bus.startWatchdog();
    const error = this.answer((entries) => entries.boot(this.firmware.placeTable(table)));
    if (error) throw this.refusal(error);
    this.rtos.start();
  }

  /** Makes a public call of the firmware's, and returns what it does. */
  call(action: (entries: Entries) => number): number {
    return this.rtos.call(() => {
      this.reportDecisions();
      return this.answer(action);
    });
  }

  /** The error for a call that failed, in the firmware's own words if it had any. */
  refusal(errno: number): InputError {
    return new InputError(
      this.remark || `the firmware answered ${errnoName(errno)}`,
      "change the setting, or its partner too",
    );
  }

  private answer(action: (entries: Entries) => number): number {
    this.isCalling = true;
    const result = action(this.firmware.entries);
    this.isCalling = false;
    this.reportDecisions();
    return result;
  }

  /** A domain decides at most once in an entry, so looking after each one, as a debugger would, misses none. */
  private observed(entries: Entries): RtosHooks {
    const thenReport =
      <Arguments extends number[]>(entry: (...values: Arguments) => void) =>
      (...values: Arguments): void => {
        entry(...values);
        this.reportDecisions();
      };
    return {
      ...entries,
      interrupt: thenReport(entries.interrupt),
      idleExit: thenReport(entries.idleExit),
      taskWake: thenReport(entries.taskWake),
      taskSleep: thenReport(entries.taskSleep),
      runPendingWork: thenReport(entries.runPendingWork),
    };
  }

  private reportDecisions(): void {
    if (!this.onDecision) return;
    const { entries } = this.firmware;
    for (const [domain, seen] of this.seenDecisions.entries()) {
      this.seenDecisions[domain] = entries.inspectDecisionCount(domain);
      if (this.seenDecisions[domain] === seen) continue;
      this.onDecision(readDecision(entries, domain, this.platform.domain(domain).description));
    }
  }
}
