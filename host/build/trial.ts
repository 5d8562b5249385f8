// Tests a built image: on the trial workload it must behave exactly as the full firmware does.

import { isDeepStrictEqual } from "node:util";
import { type Diagnostic, InputError } from "../common/diagnostic.js";
import { parseActions } from "../console/console.js";
import { Machine } from "../machine/machine.js";
import { type BuildConfig, builtSetup } from "../run/built-image.js";
import { INSPECT } from "../toolchain/entries.js";
import { DEVICES } from "../toolchain/optimize/contents.js";
import { instrument } from "../toolchain/optimize/index.js";
import type { OptimizedImage } from "../toolchain/optimize/optimize.js";
import { Recorder } from "../toolchain/optimize/recorder.js";
import type { BuildPlan } from "./plan.js";
import type { TrialEvent } from "./policy/events.js";
import { type PolicyTrial, tryPolicy } from "./policy/trial.js";
import { checkTrialSwitchesNothing } from "./target.js";
import type { BuildReport } from "./text.js";

/** The output of a trial run, for either firmware or a policy alone. */
interface TrialOutput extends Partial<PolicyTrial> {
  readonly recording: string;
  readonly notes?: readonly Diagnostic[];
}

export interface Trial extends TrialOutput, Pick<Recorder, "memoryBytes" | "costs"> {}

/** Runs `full` to its end, and then the image. For a policy alone, `events` grows as `full` runs. */
export function runTrial(
  full: Machine,
  optimized: OptimizedImage,
  plan: BuildPlan,
  target: BuildReport["target"],
  events: readonly TrialEvent[],
): Trial {
  const { contents, config, policyCalls } = plan;
  const recorder = new Recorder(
    contents.entries.filter(({ part }) => part !== INSPECT),
    target === "c",
  );
  // Our allocator uses less memory per object than the runtime's, but more to grow an array.
  const module = instrument(optimized, 4 * full.firmware.entries.memory.buffer.byteLength);
  runWithoutViolation(full);
  if (target === "c" && !contents.parts.includes(DEVICES)) checkTrialSwitchesNothing(full);
  const output = policyCalls
    ? tryPolicy(module, recorder, optimized, plan, policyCalls, full, events)
    : tryFirmware(module, recorder, config, full);
  return { ...output, memoryBytes: recorder.memoryBytes, costs: recorder.costs };
}

export function runWithoutViolation(machine: Machine): void {
  machine.run();
  const [violation] = machine.result().violations;
  if (!violation) return;
  throw new InputError(
    `the trial run ends in a violation: ${violation.message}`,
    "run downclock run with the same options to see the details",
  );
}

/** Runs the workload again on the built image, whose result must equal the full firmware's. */
function tryFirmware(
  module: WebAssembly.Module,
  recorder: Recorder,
  buildConfig: BuildConfig,
  full: Machine,
): TrialOutput {
  const { board, soc, socs, plan } = full.setup;
  const built = new Machine({
    soc,
    socs,
    plan,
    parseActions,
    ...builtSetup({ board, soc, socs }, module, buildConfig, { watcher: recorder }),
  });
  built.run();
  const expected = new Map(Object.entries(full.result()));
  const [key, value] =
    Object.entries(built.result()).findLast(([name, found]) => !isDeepStrictEqual(found, expected.get(name))) ?? [];
  if (key !== undefined) {
    const remedy = "unless the policy reads memory that is not its own, this is a bug in Downclock";
    throw new InputError(
      `the built image's result differs from the full firmware's in ${key}`,
      remedy,
      {},
      JSON.stringify(value),
    );
  }
  const cut: Diagnostic = {
    severity: "note",
    message: "replay/trace.txt has only the first million lines of the trial",
  };
  return { recording: recorder.trace, notes: recorder.isTraceCut ? [cut] : [] };
}
