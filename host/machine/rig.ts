import { DECISION, decode, type Fields } from "../board/records.js";
import { InputError } from "../common/diagnostic.js";
import { type Entries, errnoName, Firmware, type LogLevel } from "../firmware/firmware.js";
import { Platform, type SocModel } from "../sim/platform.js";
import { Rtos, type RtosHooks } from "../sim/rtos.js";
import type { TaskPlan } from "../workloads/workload.js";
import type { BoardOnSoc } from "./board.js";

export interface LogLine {
  readonly timeUs: number;
  readonly level: LogLevel;
  readonly message: string;
}

export type DecisionObserver = (domain: number, decision: Fields<typeof DECISION>) => void;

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
  private readonly seenDecisions: number[];

  constructor(
    { board, soc }: BoardOnSoc,
    module: WebAssembly.Module,
    tasks: readonly TaskPlan[],
    private readonly onDecision?: DecisionObserver,
  ) {
    this.platform = new Platform(board);
    this.model = soc.createModel(this.platform, board);
    this.firmware = new Firmware(module, this.platform.bus, (level, message) => {
      if (this.logLines++ < KEPT_LOG_LINES) this.log.push({ timeUs: this.platform.clock.nowNs / 1000, level, message });
    });
    this.seenDecisions = board.domains.map(() => 0);
    const hooks = onDecision ? this.observed(this.firmware.entries) : this.firmware.entries;
    this.rtos = new Rtos(this.platform, this.model, hooks, this.firmware, tasks);
  }

  boot(table: Uint8Array): void {
    this.platform.bus.startWatchdog();
    const error = this.firmware.entries.boot(this.firmware.placeTable(table));
    if (error) throw this.refusal("to boot", error, 0);
    this.reportDecisions();
    this.rtos.start();
  }

  /** Makes a public call of the firmware's, and returns what it does. */
  call(action: (entries: Entries) => number): number {
    const result = this.rtos.call(() => action(this.firmware.entries));
    this.reportDecisions();
    return result;
  }

  /** The error for a call that failed, with what the firmware has logged from line `since` on. */
  refusal(what: string, errno: number, since: number): InputError {
    const reasons = this.log.slice(since).map(({ message }) => message);
    const cause = `the firmware refused ${what}: ${reasons.join("; ") || errnoName(errno)}`;
    return new InputError(cause, "check the p-states and the tunables");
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
      const address = entries.inspectDecision(domain);
      this.onDecision(domain, decode(DECISION, entries.memory.buffer, address));
    }
  }
}
