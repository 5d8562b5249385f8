// Compares one choice of a policy's image with the whole firmware's, and explains a difference.

import { formatHz, formatTime } from "../../common/units.js";
import { splitWords } from "../../console/console.js";
import type { Decision } from "../../firmware/decisions.js";
import type { Machine } from "../../machine/machine.js";
import type { PolicyInstance } from "./instance.js";
import { TargetMismatch } from "./mismatch.js";
import { USE_ZEPHYR_TARGET } from "./needs.js";

type Explanation = readonly [cause: string, remedy: string];

const OTHER_TRIAL = "choose a trial --workload without that";

/** Throws a TargetMismatch unless `choice` is the target of `decision`. `hasOnlyLoad` is true after `policySelect`. */
export function compareChoice(
  full: Machine,
  image: PolicyInstance,
  decision: Decision,
  choice: number,
  hasOnlyLoad: boolean,
): void {
  if (image.hzOf(choice) === decision.targetHz) return;
  const [cause, remedy] = explain(full, image, decision) ?? explainInputs(image, decision, hasOnlyLoad);
  const chosen = choice < 0 ? "nothing" : formatHz(image.hzOf(choice));
  const time = formatTime(decision.timeUs * 1000);
  throw new TargetMismatch(
    `at ${time} of the trial, the built policy chooses ${chosen} and the simulator ${formatHz(decision.targetHz)}: ${cause}`,
    remedy,
  );
}

/** Looks for something that the whole firmware has, and that a policy alone lacks. */
function explain(full: Machine, image: PolicyInstance, decision: Decision): Explanation | undefined {
  const { floorHz, ceilingHz, currentHz, targetHz, timeUs, responseHz } = decision;
  const action = full.setup.plan.actions?.findLast(
    ({ atNs, text }) => atNs <= timeUs * 1000 && splitWords(text)[0] !== "metric",
  );
  if (action)
    return [
      `a policy alone cannot follow the action "${action.text}"`,
      `${OTHER_TRIAL} action; --set builds a setting in`,
    ];
  if ([currentHz, targetHz].some((hz) => image.hzOf(image.closestTo(hz)) !== hz)) {
    return [
      "the board runs at rates between its p-states, and Zephyr has only the p-states",
      "choose a policy that keeps to the p-states, such as on-demand",
    ];
  }
  const [ownFloorHz, ownCeilingHz] = [
    image.hzOf(image.entries.inspectFloor(0)),
    image.hzOf(image.entries.inspectCeiling(0)),
  ];
  if (floorHz !== ownFloorHz || ceilingHz !== ownCeilingHz) {
    const limits = `${formatHz(floorHz)} to ${formatHz(ceilingHz)}`;
    return [
      `a driver, a QoS request or a second thermal zone has set the limits to ${limits}, and a policy alone has ${formatHz(ownFloorHz)} to ${formatHz(ownCeilingHz)}`,
      `build the limit in with --set min-freq or max-freq, or ${OTHER_TRIAL}`,
    ];
  }
  if (responseHz !== undefined)
    return ["a task requests a response frequency, and Zephyr has no such request", `${OTHER_TRIAL} request`];
  return undefined;
}

function explainInputs(
  { entries, domain }: PolicyInstance,
  { utilization }: Decision,
  hasOnlyLoad: boolean,
): Explanation {
  const ownUtilization = entries.inspectUtilization(0);
  if (hasOnlyLoad && ownUtilization > 0 && ownUtilization !== utilization) {
    return [
      "the policy reads the utilization, which --policy-only can only estimate from each tick's load",
      USE_ZEPHYR_TARGET,
    ];
  }
  if (hasOnlyLoad && domain.cpus.length > 1)
    return ["--policy-only gets only the busiest CPU's load", USE_ZEPHYR_TARGET];
  return [
    "the policy has an input that the target does not give it",
    "check that it declares usesUtilization if it reads that, and that the trial stops no core; otherwise this is a bug in Downclock",
  ];
}
