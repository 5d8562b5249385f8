// The trial of a policy on its own: it is put the ticks of a simulated run, as the Zephyr adapter would put them.

import type { Board } from "../../board/board.js";
import { type Diagnostic, InputError } from "../../common/diagnostic.js";
import { NO_HARDWARE } from "../../firmware/catalog.js";
import { type Entries, Firmware } from "../../firmware/firmware.js";
import { link } from "../../firmware/image.js";
import type { Decision } from "../../machine/decisions.js";
import type { Machine } from "../../machine/machine.js";
import type { Baked } from "./bake.js";
import type { Recorder } from "./recorder.js";

/** assembly/images/entries/policy_only.ts */
interface PolicyEntries extends Pick<Entries, "memory" | "reserveBoardTable"> {
  boot(): number;
  policyStart(domain: number, nowUs: bigint, current: number): number;
  policySelect(domain: number, nowUs: bigint, loadPpm: number, hasIdled: number, current: number): number;
}

/** What such a build cannot measure as the whole firmware does, by the sample's field. */
const APPROXIMATED: Readonly<Record<string, string>> = {
  utilization: "is estimated from each tick's load",
  temperature: "is absent until you call downclock_policy_set_temperature()",
  responseHz: "is always 0, as there is no PM QoS",
  task: "is always null, as there are no task hooks",
  tasks: "is always empty, as there are no task hooks",
};

/** `decisions` are those of `whole`'s first domain. The recording's format is in templates/c/check/check.c. */
export function tryPolicy(
  module: WebAssembly.Module,
  recorder: Recorder,
  { sampled }: Baked,
  whole: Machine,
  decisions: readonly Decision[],
): { recording: string; notes: Diagnostic[] } {
  const ticks = decisions.filter(({ reason }) => reason === "tick");
  const [first] = ticks;
  if (!first) {
    const remedy = "Zephyr asks only at ticks: use a policy that has them, and a --duration of several intervals";
    throw new InputError(`${whole.policy.name} made no choice at a tick of the trial`, remedy);
  }
  link(module, recorder);
  const { entries } = new Firmware<PolicyEntries>(module, NO_HARDWARE, () => {});
  const domain = whole.setup.board.domains[0] as Board["domains"][number];
  const indexOf = (hz: number): number => domain.pstates.findIndex((one) => one.hz === hz);
  const startUs = first.timeUs - first.elapsedUs;
  entries.boot();
  entries.policyStart(0, BigInt(startUs), 0);

  let differences = 0;
  const lines = ticks.map(({ timeUs, loadPercent, hasIdled, currentHz, targetHz }) => {
    const [loadPpm, current] = [Math.round(loadPercent * 10_000), indexOf(currentHz)];
    // The adapter tells that a CPU has idled by its load.
    const idled = Number(loadPercent < 100 || (hasIdled && domain.cpus.length > 1));
    const choice = entries.policySelect(0, BigInt(timeUs), loadPpm, idled, current);
    if (choice !== indexOf(targetHz)) differences++;
    return `tick ${timeUs} ${loadPpm} ${idled} ${current} ${choice}`;
  });

  const messages = [
    ...sampled.flatMap((field) =>
      APPROXIMATED[field] ? [`the policy reads sample.${field}, which here ${APPROXIMATED[field]}`] : [],
    ),
    ...(differences > 0
      ? [`on its own the policy chose otherwise than in the whole firmware at ${differences} of ${ticks.length} ticks`]
      : []),
  ];
  return {
    recording: [`start ${startUs}`, ...lines, "end\n"].join("\n"),
    notes: messages.map((message) => ({ severity: "warning", message })),
  };
}
