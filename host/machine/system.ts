import type { Board } from "../board/board.js";
import { fullWattsOf } from "../board/reference.js";
import type { InputError } from "../common/diagnostic.js";
import type { Entries } from "../firmware/abi.js";
import { CPolicyBridge } from "../firmware/c-policy/bridge.js";
import type { Catalog } from "../firmware/catalog.js";
import type { Decision } from "../firmware/decisions.js";
import { Firmware, type LogLevel } from "../firmware/firmware.js";
import type { Image } from "../firmware/image.js";
import { Heat } from "../sim/heat.js";
import { withInterruptions } from "../sim/os/interruptions.js";
import { OperatingSystem } from "../sim/os/operating-system.js";
import type { Platform } from "../sim/platform.js";
import { buildModel, createPlatform } from "../soc/build-model.js";
import type { SocModel } from "../soc/model.js";
import type { Soc } from "../soc/soc.js";
import { type Cycle, longestCycleOf } from "../workloads/cycles.js";
import { DEFAULT_SEED } from "../workloads/faults.js";
import type { Plan } from "../workloads/workload.js";
import { rejectedPointOrigin } from "./board-points.js";
import type { SystemSetup } from "./boot-table.js";
import { DecisionReporter } from "./decision-reporter.js";
import { FirmwareError } from "./firmware-error.js";
import { FirmwareLog } from "./firmware-log.js";
import { Holds } from "./holds.js";
import { RECOVERY_CALLS, Recovery } from "./recovery.js";
import { schedulerFor } from "./scheduler.js";
import { wakeCausesOf } from "./wake-causes.js";

export interface Watching {
  readonly catalog: Catalog;
  readonly onDecision: (decision: Decision) => void;
  /** Returns the calls that the operating system is to make in place of `hooks`. It needs `onDecision`. */
  readonly wrapHooks?: ((hooks: Entries) => Entries) | undefined;
}

/** The parts of one board, wired together: the firmware reaches the model through the bus, and in no other way. */
export class System {
  readonly platform: Platform;
  readonly model: SocModel;
  readonly firmware: Firmware;
  readonly os: OperatingSystem;
  readonly holds: Holds;
  readonly recovery: Recovery | undefined;
  /** False for a built image that lacks the calls which the recovery check reads. */
  readonly canCheckRecovery: boolean;
  readonly log: FirmwareLog;
  readonly board: Board;
  readonly longestCycle: Cycle | undefined;
  readonly decisions: DecisionReporter | undefined;
  private readonly soc: Soc;

  constructor(
    { board, soc, socs, os }: SystemSetup,
    { module, linker, cPolicies }: Pick<Image, "module" | "linker" | "cPolicies">,
    { tasks, actions, faults, firstTickNs, seed = DEFAULT_SEED }: Plan,
    watching?: Watching,
  ) {
    this.board = board;
    this.soc = soc;
    this.longestCycle = longestCycleOf(tasks, actions);
    this.platform = createPlatform(soc, board, { faults, seed, socs });
    if (board.heat) {
      const { clock, domains } = this.platform;
      this.platform.addHeat(new Heat(clock, domains, board.heat, fullWattsOf({ board, soc })));
    }
    this.model = buildModel(this.platform, soc, board);
    const hardware = withInterruptions(this.platform, () => this.os);
    this.platform.faults.checkSupported(board.name);
    this.log = new FirmwareLog(this.platform.clock);
    const log = (level: LogLevel, message: string): void => this.log.write(level, message);
    this.firmware = new Firmware(module, hardware, log, linker, cPolicies && new CPolicyBridge(cPolicies, log));
    this.decisions =
      watching && new DecisionReporter(this.firmware, watching.catalog, board.domains, watching.onDecision);
    const reporting = this.decisions?.wrapHooks() ?? this.firmware.entries;
    const hooks = watching?.wrapHooks?.(reporting) ?? reporting;
    const scheduler = schedulerFor(os, this, hooks, firstTickNs);
    const wakeCauses = wakeCausesOf(this.platform, this.firmware);
    this.os = new OperatingSystem(this.platform, this.model, hooks, this.firmware, tasks, scheduler, wakeCauses);
    this.holds = new Holds(this, { board, soc, socs });
    this.canCheckRecovery = RECOVERY_CALLS.every((name) => this.firmware.hasCall(name));
    this.recovery = this.canCheckRecovery ? Recovery.watch(this) : undefined;
  }

  boot(table: Uint8Array, isolatedCpus: readonly number[]): void {
    for (const core of this.os.cores) core.isIsolated = isolatedCpus.includes(core.index);
    this.platform.bus.startWatchdog();
    const error = this.callWithLogCapture((entries) => entries.boot(this.firmware.placeTable(table)));
    if (error) throw this.bootError(error);
    this.platform.faults.armedNs = this.platform.clock.nowNs;
    this.os.start();
  }

  /** Makes one of the firmware's public calls, and returns its result. */
  call(action: (entries: Entries) => number): number {
    return this.os.call(() => this.callInThread(action));
  }

  /** The same, for a thread that is in the firmware already. */
  callInThread(action: (entries: Entries) => number): number {
    this.decisions?.report();
    return this.callWithLogCapture(action);
  }

  private bootError(errno: number): InputError {
    const { board, firmware, log } = this;
    const { extension } = this.soc;
    const device = board.driverDevices?.find(({ name }) => log.errorMessages.at(-1)?.startsWith(`${name}: `));
    if (!device) {
      const origin = rejectedPointOrigin(board, firmware) ?? extension?.bootErrorOrigin?.(board, firmware.entries);
      return log.errorFor(errno, origin);
    }
    // The driver may have logged why its probe failed.
    const [failure, reason] = [...log.errorMessages].reverse();
    const remedy =
      extension?.failedProbeRemedy?.(board, device.base) ??
      "find the check in probe that fails, and correct it or the device's devicetree node";
    return new FirmwareError(`${failure}${reason ? `, after "${reason}"` : ""}`, remedy, device.origin);
  }

  private callWithLogCapture(action: (entries: Entries) => number): number {
    const result = this.log.capture(() => action(this.firmware.entries));
    this.decisions?.report();
    return result;
  }
}
