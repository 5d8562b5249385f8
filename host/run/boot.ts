import { defaultPolicyOf } from "../board/bootargs/parameters.js";
import { parseActions } from "../console/console.js";
import { Machine, type MachineSetup, osOfRun } from "../machine/machine.js";
import { firmwareOf } from "../soc/firmware.js";
import { MAX_SEED } from "../workloads/faults.js";
import { parseDuration } from "../workloads/limits.js";
import type { Plan, Workload } from "../workloads/workload.js";
import type { LoadedBoard } from "./boards.js";
import { type OpenedImage, setUpBuiltImage } from "./built-image.js";
import {
  given,
  named,
  type SimulationOptions,
  toExpectations,
  toFitOptions,
  toOsRequest,
  toSettings,
  wholeNumber,
  withBattery,
  withFaults,
} from "./options.js";
import { imageFor, toPolicyName, withNameInImage } from "./policies.js";
import { assertNotOverridden } from "./policy-settings.js";
import { type ScaleCache, withConfirmedScale } from "./scale-trial.js";

/** The options of a run, other than its workload, and the hooks that only the package's own commands use. */
export interface BootOptions
  extends Omit<SimulationOptions, "workload" | "image">,
    Pick<MachineSetup, "onJob" | "attach" | "wrapHooks" | "otherMetrics"> {
  /** Firmware that `build` wrote, to boot in place of the package's. */
  readonly builtImage?: OpenedImage | undefined;
  /** A command that boots one workload many times passes the same cache each time. */
  readonly scaleCache?: ScaleCache | undefined;
  /** True for a run that only tests a replay's scale, and so needs no trials of its own. */
  readonly isScaleTrial?: boolean;
  /** Replaces the default slack, in a workload that uses it. */
  readonly assumedSlackNs?: number | undefined;
}

/** Boots the firmware on a board. The machine is paused at time 0. */
export async function bootMachine(opened: LoadedBoard, workload: Workload, options: BootOptions): Promise<Machine> {
  const loaded = withBattery(opened, options);
  const { board, soc } = loaded;
  const {
    duration,
    bootargs,
    slack,
    cpuMap,
    startFreq,
    stallShare,
    builtImage,
    scaleCache = new Map(),
    set = {},
  } = options;
  const planned = planOf(loaded, workload, options);
  const commandLine = bootargs === undefined ? undefined : named("bootargs", bootargs);
  const policy = options.policy === undefined ? defaultPolicyOf(board, commandLine) : toPolicyName(options.policy);
  // The board's policy is compiled in even when another policy runs, because the board may set its tunables.
  const policies = [board.policy ?? [], (options.otherPolicies ?? []).map(toPolicyName), policy ?? []].flat();
  const built = builtImage && setUpBuiltImage(loaded, planned, builtImage, options);
  const image = built?.image ?? (await imageFor(firmwareOf({ board, soc }), policies));
  const requestedOs = built?.requestedOs ?? toOsRequest(options);
  const bootChoice = { policy: built?.policy ?? (policy && withNameInImage(policy)), bootargs: commandLine };
  const os = osOfRun({ board, image, plan: planned, requestedOs, ...bootChoice });
  const trialOptions = { duration, bootargs, slack, cpuMap, startFreq, stallShare, os: os.name, tick: os.tickHz };
  const otherMetrics = [...(image.catalog().metrics ?? []), ...(options.otherMetrics ?? [])];
  const bootTrial = (scale: number): Promise<Machine> =>
    bootMachine(loaded, workload, { ...trialOptions, otherMetrics, scale, policy: "performance", isScaleTrial: true });
  const needsNoTrials = options.isScaleTrial || options.assumedSlackNs !== undefined;
  const plan = needsNoTrials ? planned : await withConfirmedScale(planned, { board, os }, scaleCache, bootTrial);
  const machine = new Machine({
    ...loaded,
    ...bootChoice,
    image,
    plan,
    requestedOs,
    settings: toSettings(set),
    parseActions,
    expectations: toExpectations(options.expect),
    onDecision: options.onDecision,
    onAccess: options.onAccess,
    onJob: options.onJob,
    attach: options.attach,
    wrapHooks: options.wrapHooks,
    otherMetrics: options.otherMetrics,
    ...built,
  });
  assertNotOverridden(set, Object.keys(set), [machine.policy.name]);
  return machine;
}

export function planOf(
  { board }: LoadedBoard,
  workload: Workload,
  options: SimulationOptions & Pick<BootOptions, "assumedSlackNs">,
): Plan {
  const durationNs = given("duration", options.duration, parseDuration)?.value;
  const seed = wholeNumber("seed", options.seed, 0, MAX_SEED);
  const fit = toFitOptions(options);
  let plan = workload.plan(board, durationNs, fit, seed);
  if (plan.hasAssumedSlack && options.assumedSlackNs !== undefined)
    plan = workload.plan(board, durationNs, { ...fit, slackNs: { value: options.assumedSlackNs, origin: {} } }, seed);
  return withFaults({ ...plan, seed: seed ?? plan.seed }, options);
}
