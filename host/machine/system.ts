import type { Board } from "../board/board.js";
import type { InputError, Origin } from "../common/diagnostic.js";
import { type Decision, readDecision } from "../firmware/decisions.js";
import { type Entries, errnoName, Firmware, type LogLevel } from "../firmware/firmware.js";
import type { Image } from "../firmware/image.js";
import type { PowerEntries } from "../firmware/power-entries.js";
import type { LogLine } from "../result/result.js";
import { Heat } from "../sim/heat.js";
import { withInterruptions } from "../sim/os/interruptions.js";
import { Rtos, type RtosHooks } from "../sim/os/rtos.js";
import { Platform, type SocModel } from "../sim/platform.js";
import { DEFAULT_SEED } from "../workloads/faults.js";
import type { Plan } from "../workloads/workload.js";
import type { BoardOnSoc } from "./board.js";
import { FirmwareError } from "./firmware-error.js";
import type { LoadJobs } from "./load.js";
import { RECOVERY_CALLS, Recovery } from "./recovery.js";
import { fullWattsOf } from "./reference.js";

const KEPT_LOG_LINES = 20;

/** The parts of one board, wired together: the firmware reaches the model through the bus, and in no other way. */
export class System {
  readonly platform: Platform;
  readonly model: SocModel;
  readonly firmware: Firmware;
  readonly rtos: Rtos;
  readonly recovery: Recovery | undefined;
  /** False for a built image that lacks the calls which the recovery check reads. */
  readonly canCheckRecovery: boolean;
  /** The jobs of the console's `load` command, by CPU. */
  readonly loads = new Map<number, LoadJobs>();
  /** The first few lines, and how many there were in all. */
  readonly log: LogLine[] = [];
  logLines = 0;
  /** The lines logged during an external call. If the call fails, the last line is its error and none are logged. */
  private callLog: LogLine[] | undefined;
  private reason: string | undefined;
  readonly board: Board;
  private readonly seenDecisions: number[];

  constructor(
    { board, soc }: BoardOnSoc,
    { module, linker }: Pick<Image, "module" | "linker">,
    { tasks, faults, seed = DEFAULT_SEED }: Plan,
    private readonly onDecision?: (decision: Decision) => void,
  ) {
    this.board = board;
    this.platform = new Platform(board, { faults, seed });
    if (board.heat) {
      const { clock, domains } = this.platform;
      this.platform.addHeat(new Heat(clock, domains, board.heat, fullWattsOf({ board, soc })));
    }
    this.model = soc.createModel(this.platform, board);
    const hardware = withInterruptions(this.platform, () => this.rtos);
    this.platform.faults.checkSupported(board.name);
    const log = (level: LogLevel, message: string): void => {
      const line = { timeUs: this.platform.clock.nowNs / 1000, level, message };
      if (this.callLog) this.callLog.push(line);
      else this.record(line);
    };
    this.firmware = new Firmware(module, hardware, log, linker);
    this.seenDecisions = board.domains.map(() => 0);
    const hooks = onDecision ? this.observed(this.firmware.entries) : this.firmware.entries;
    this.rtos = new Rtos(this.platform, this.model, hooks, this.firmware, tasks);
    this.canCheckRecovery = RECOVERY_CALLS.every((name) => this.firmware.hasCall(name));
    this.recovery = this.canCheckRecovery ? Recovery.watch(this) : undefined;
  }

  boot(table: Uint8Array): void {
    this.platform.bus.startWatchdog();
    const error = this.callWithLogCapture((entries) => entries.boot(this.firmware.placeTable(table)));
    if (error) throw this.refusal(error, this.refusedPoint());
    this.platform.faults.armedNs = this.platform.clock.nowNs;
    this.rtos.start();
  }

  /** Makes one of the firmware's public calls, and returns its result. */
  call(action: (entries: Entries) => number): number {
    return this.rtos.call(() => {
      this.reportDecisions();
      return this.callWithLogCapture(action);
    });
  }

  /** Returns the error for a failed call, with the firmware's log message if there is one. */
  refusal(errno: number, origin?: Origin): InputError {
    return new FirmwareError(
      this.reason ?? `the firmware answered ${errnoName(errno)}`,
      "change the value, or one that it depends on",
      origin,
    );
  }

  private record(line: LogLine): void {
    if (this.logLines++ < KEPT_LOG_LINES) this.log.push(line);
  }

  /** The board's operating points are registered last, in order, so the first that is absent is the one refused. */
  private refusedPoint(): Origin | undefined {
    const entries = this.firmware.entries as PowerEntries;
    const points = this.board.omap?.operatingPoints ?? [];
    return points.length > 0 && entries.inspectHasPoints()
      ? points.find((_, handle) => entries.oppGet(handle, 0) < 0)?.origin
      : undefined;
  }

  private callWithLogCapture(action: (entries: Entries) => number): number {
    const callLog: LogLine[] = [];
    this.callLog = callLog;
    let result = 0;
    try {
      result = action(this.firmware.entries);
    } finally {
      // A call can also end by throwing: a violation, or a call that a built image lacks.
      this.callLog = undefined;
      if (result < 0) this.reason = callLog.at(-1)?.message;
      else for (const line of callLog) this.record(line);
    }
    this.reportDecisions();
    return result;
  }

  /**
   * Wraps the entries to report decisions after each call. A domain decides at most once per call, so none is missed.
   */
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
      cpuArrive: thenReport(entries.cpuArrive),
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
