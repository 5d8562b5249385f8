import { InputError } from "../../common/diagnostic.js";
import { suggest } from "../../common/suggest.js";
import type { LoadedBoard } from "../../run/boards.js";
import { imageFor } from "../../run/policies.js";
import { firmwareOf } from "../../soc/firmware.js";
import { checkFaults } from "./fault-check.js";
import { checkLimits, checkPolicies, checkTransitions } from "./frequency-checks.js";
import { checkInterrupts } from "./interrupt-check.js";
import type { Check, Outcome, Subject } from "./subject.js";
import { checkHotplug, checkTimekeeping } from "./system-checks.js";
import { checkSensorFailure, checkShutdown, checkTemperature, checkThrottling } from "./thermal-checks.js";
import { checkTimeouts } from "./timeout-check.js";
import { busyWorkload, ConformanceFailure, MS, Trial } from "./trial.js";

/** In the order in which they run. A later check may rely on what an earlier one has shown. */
const CHECKS = {
  transitions: checkTransitions,
  limits: checkLimits,
  policies: checkPolicies,
  timekeeping: checkTimekeeping,
  timeouts: checkTimeouts,
  faults: checkFaults,
  interrupts: checkInterrupts,
  hotplug: checkHotplug,
  temperature: checkTemperature,
  throttling: checkThrottling,
  shutdown: checkShutdown,
  "sensor-failure": checkSensorFailure,
} satisfies Record<string, Check>;

export type SocCheckName = keyof typeof CHECKS;

export async function runChecks(
  loaded: LoadedBoard,
  chosen: readonly string[] | undefined,
): Promise<({ readonly name: SocCheckName } & Outcome)[]> {
  const names = Object.keys(CHECKS) as SocCheckName[];
  if (chosen !== undefined && (!Array.isArray(chosen) || chosen.length === 0)) {
    throw new InputError(
      "checks must be a list of at least one name",
      'write it like ["transitions"], or leave it out',
    );
  }
  const unknown = chosen?.find((name) => !Object.hasOwn(CHECKS, name));
  if (unknown !== undefined) throw new InputError(`there is no check "${unknown}"`, suggest(String(unknown), names));

  const image = await imageFor(firmwareOf(loaded), loaded.board.policy ? [loaded.board.policy] : []);
  const failingAs = <Value>(what: string, action: () => Value): Value => {
    try {
      return action();
    } catch (error) {
      if (!(error instanceof ConformanceFailure)) throw error;
      throw new ConformanceFailure(`${loaded.soc.name} fails ${what} ${error.message}`);
    }
  };
  const subject = failingAs("before the first check,", () => examine({ loaded, image }));
  return names
    .filter((name) => chosen?.includes(name) ?? true)
    .map((name) => ({ name, ...failingAs(`the check "${name}"`, () => CHECKS[name](subject)) }));
}

/** Runs the board at a constant rate, to learn what the checks need to know about it. */
function examine(given: Pick<Subject, "loaded" | "image">): Subject {
  const routineRegisters = new Set<string>();
  const trial = new Trial({ ...given, routineRegisters }, { policy: "on-demand", workload: busyWorkload([0]) });
  trial.activity = "running at full load";
  // The domains stay at their boot rates, so that the p-state driver has nothing to do.
  for (const { index } of trial.machine.domains) {
    trial.call(({ firmware }) => firmware.call((entries) => entries.cpuFreqHold(index)));
  }
  trial.run(200 * MS);
  trial.onAccess = (_, { name }) => routineRegisters.add(name);
  trial.run(200 * MS);
  return { ...given, routineRegisters, faultKinds: trial.system.platform.faults.possible };
}
