import type { NameWithOrigin } from "../board/board.js";
import type { BootParameters } from "../board/bootargs/parameters.js";
import type { BoardOnSoc } from "../board/open.js";
import type { OsChoice } from "../board/os.js";
import { chooseOs, type OsRequest } from "../board/os-choice.js";
import type { Diagnostic } from "../common/diagnostic.js";
import type { Catalog, MetricInfo, PolicyInfo } from "../firmware/catalog.js";
import type { Image } from "../firmware/image.js";
import { findPolicy } from "../firmware/tunables.js";
import { compileExpectation } from "../result/expectations.js";
import type { ExpectationResult, Result } from "../result/result.js";
import { shapeOfResult } from "../result/result-shape.js";
import { recordTimeline, type TimelineSlice } from "../signals/timeline.js";
import type { ReleasedJob } from "../sim/os/task.js";
import type { Expectation, Plan } from "../workloads/workload.js";
import type { TimedAction } from "./action-queue.js";
import { type BootChoice, buildBootTable, statedPolicy } from "./boot-table.js";
import { ExternalDeviceControl } from "./devices.js";
import { FirmwareAccess } from "./firmware-access.js";
import { FrequencyControl } from "./frequency.js";
import { HardwareAccess } from "./hardware-access.js";
import { notesOnUnreachableTrips } from "./heat-notes.js";
import { HotplugControl } from "./hotplug.js";
import { IdleStatistics } from "./idle.js";
import { MetricControl } from "./metrics.js";
import { type Attach, type Observers, observeBus } from "./observers.js";
import { OperatingPointControl } from "./operating-points.js";
import { QosControl } from "./qos.js";
import { Runner } from "./runner.js";
import { System, type Watching } from "./system.js";
import { activePolicy, TunableControl } from "./tunables.js";

export interface MachineSetup extends BoardOnSoc, BootChoice, Observers, Pick<Watching, "wrapHooks"> {
  readonly image: Image;
  readonly plan: Plan;
  /** What `--os` and `--tick` state. */
  readonly requestedOs?: OsRequest | undefined;
  /** Expectations in addition to the workload's own. */
  readonly expectations?: readonly Expectation[];
  /** Called for each job when it is released, in release order. */
  readonly onJob?: ((job: ReleasedJob) => void) | undefined;
  readonly attach?: Attach | undefined;
  /** Whether the firmware tracks utilization even for a policy that needs none. By default it does for `onDecision`. */
  readonly tracksUtilization?: boolean;
  /** The metrics of the policies that this run is compared with. The workload may set them, to no effect here. */
  readonly otherMetrics?: readonly MetricInfo[] | undefined;
  /** Parses the workload's actions. It is passed in because the console is a higher layer. */
  readonly parseActions?: (machine: Machine) => readonly TimedAction[];
}

/** The operating system that a machine with this setup runs. */
export function osOfRun(setup: Pick<MachineSetup, "board" | "image" | "plan" | "requestedOs"> & BootChoice): OsChoice {
  const { board, image, plan, requestedOs } = setup;
  const policy = statedPolicy(board, setup);
  const hasLinuxGovernor = policy && findPolicy(image.catalog(), policy).upstream === "linux";
  return chooseOs(board, requestedOs, hasLinuxGovernor || plan.isFromLinux);
}

/** The policy that the board boots with, and those that the workload's actions name. */
function policiesOfRun({ policies }: Catalog, first: PolicyInfo, { actions = [] }: Plan): PolicyInfo[] {
  const words = new Set(actions.flatMap(({ text }) => text.toLowerCase().split(/[\s="'>]+/)));
  return [first, ...policies.filter((policy) => policy !== first && words.has(policy.name.toLowerCase()))];
}

/** One running board. It is deterministic: the same setup and calls always give identical results. */
export class Machine {
  readonly catalog: Catalog;
  readonly log: Pick<System["log"], "total" | "formatAfter">;
  readonly os: OsChoice;
  readonly notes: readonly Diagnostic[];
  readonly bootParameters: BootParameters;
  readonly timeline: readonly TimelineSlice[];
  readonly runner: Runner;
  readonly firmware: FirmwareAccess;
  readonly hardware: HardwareAccess;
  readonly tunables: TunableControl;
  readonly metrics: MetricControl;
  readonly domains: readonly FrequencyControl[];
  readonly qos: QosControl;
  readonly operatingPoints: OperatingPointControl;
  readonly hotplug: HotplugControl;
  readonly idle: IdleStatistics;
  readonly externalDevices: ExternalDeviceControl;
  /** What the SoC's `extension.createControls` returned. */
  readonly socControls: unknown;
  private readonly checks: ((result: object) => ExpectationResult)[] = [];

  constructor(readonly setup: MachineSetup) {
    const { board, image, plan } = setup;
    this.catalog = image.catalog();
    this.os = osOfRun(setup);
    const systemSetup = { ...setup, os: this.os };
    const table = buildBootTable(systemSetup, this.catalog, setup, {
      maxTasks: plan.tasks.length + board.cpus.length, // One more on each CPU, for setLoad.
      isWatched: setup.tracksUtilization ?? !!setup.onDecision,
    });
    this.bootParameters = table.parameters;
    const notes = [...board.notes, ...notesOnUnreachableTrips(setup, plan), ...plan.notes, ...table.notes];

    const { onDecision, wrapHooks } = setup;
    const system = new System(systemSetup, image, plan, onDecision && { catalog: this.catalog, onDecision, wrapHooks });
    observeBus(setup, system.platform);
    setup.attach?.(
      system,
      plan.durationNs,
      policiesOfRun(this.catalog, table.policy, plan),
      this.catalog.metrics ?? [],
    );
    for (const task of system.os.tasks.all) task.onJob = setup.onJob;
    this.timeline = recordTimeline(system, plan.durationNs);
    this.log = system.log;
    this.runner = new Runner(system, systemSetup);
    this.runner.applyAction((target) => target.boot(table.bytes, table.parameters.isolatedCpus));

    this.firmware = new FirmwareAccess(system, this.runner, this.catalog, this.os);
    this.hardware = new HardwareAccess(system.platform, this.runner);
    this.tunables = new TunableControl(this.firmware);
    this.metrics = new MetricControl(this.firmware, setup.otherMetrics);
    // A built image has passed this check in its trial.
    if (!image.linker) this.metrics.checkNoneDeclaredAtBoot();
    this.domains = board.domains.map((_, index) => new FrequencyControl(this.firmware, index));
    this.qos = new QosControl(this.firmware, setup);
    this.operatingPoints = new OperatingPointControl(this.firmware, setup);
    this.hotplug = new HotplugControl(
      this.firmware,
      (cpu) => cpu >= table.parameters.possibleCpus && cpu < board.cpus.length,
      setup.soc.extension?.hotplug,
    );
    this.idle = new IdleStatistics(this.firmware, setup.soc.extension?.hasIdleCounters ? system.platform : undefined);
    this.externalDevices = new ExternalDeviceControl(this.firmware, system.platform.supply.devices);
    this.socControls = setup.soc.extension?.createControls?.(this);

    const actions = setup.parseActions?.(this) ?? [];
    this.runner.schedule(actions);
    this.notes = [...notes, ...actions.flatMap(({ warning }) => warning ?? [])];
    let shape: object | undefined;
    for (const expectation of [...plan.expectations, ...(setup.expectations ?? [])]) {
      shape ??= shapeOfResult(this.result(), this.catalog, actions.length > 0);
      this.checks.push(compileExpectation(expectation, shape, plan.unstartedTasks));
    }
  }

  /** True once the workload's duration has passed, or a violation has stopped the board. */
  get isFinished(): boolean {
    return this.runner.isFinished;
  }

  get policy(): PolicyInfo {
    return activePolicy(this.firmware);
  }

  /** Sets the policy of every frequency domain. */
  setPolicy(name: NameWithOrigin): void {
    for (const domain of this.domains) this.runner.untilViolation(() => domain.setPolicy(name));
  }

  /**
   * Runs for `ns`, or to the end, and performs the workload's actions that fall due. `shouldStop` is called after each
   * event and can end the step early. Step boundaries do not affect the rest of the run.
   */
  run(ns = Number.POSITIVE_INFINITY, shouldStop?: () => boolean): void {
    this.runner.run(ns, shouldStop);
  }

  /** The run so far. */
  result(): Result {
    const { board, plan } = this.setup;
    const { measurements, violation } = this.runner;
    const result = {
      format: 1 as const,
      board: board.name,
      ...(board.bin ? { bin: board.bin } : {}),
      ...(board.qualifiedPoints ? { qualifiedPoints: board.qualifiedPoints } : {}),
      os: this.os.name,
      tickHz: this.os.tickHz,
      policy: this.policy.name,
      tunables: this.tunables.readAll(),
      workload: plan.name,
      ...(plan.fit ? { fit: plan.fit } : {}),
      ...measurements,
      violations: violation ? [violation] : [],
    };
    return { ...result, expectations: this.checks.map((check) => check(result)) };
  }
}
