import type { DomainDescription, PStateDescription } from "./board.js";
import { type Power, preferMeasured } from "./power-model.js";

/**
 * Returns the p-state at `hz`. For a rate between two p-states of a continuous domain, returns a description whose
 * voltage and measured power lie on the line between those two. Returns undefined for any other rate.
 */
export function pstateAt(
  { pstates, isContinuous }: DomainDescription,
  hz: number,
  cpuPower: (hz: number, microvolts: number | undefined) => Power,
): PStateDescription | undefined {
  const index = pstates.findIndex((pstate) => pstate.hz <= hz);
  const [faster, slower] = [pstates[index - 1], pstates[index]];
  if (slower?.hz === hz) return slower;
  if (!isContinuous || !faster || !slower) return undefined;

  const share = (hz - slower.hz) / (faster.hz - slower.hz);
  const between = (figureOf: (pstate: PStateDescription) => number): number =>
    figureOf(slower) + share * (figureOf(faster) - figureOf(slower));
  const ifBothHave = (name: "microvolts" | "microwatts" | "idleMicrowatts"): number | undefined =>
    slower[name] === undefined || faster[name] === undefined ? undefined : between((pstate) => pstate[name] ?? 0);
  const powerOf = (pstate: PStateDescription): Power => preferMeasured(cpuPower(pstate.hz, pstate.microvolts), pstate);

  const microvolts = ifBothHave("microvolts");
  // The model needs a voltage for this rate, unless the table has none at all.
  const lacksVoltage = microvolts === undefined && pstates.some((pstate) => pstate.microvolts !== undefined);
  const hasRunning = [slower, faster].some((pstate) => (pstate.microwatts ?? pstate.fittedMicrowatts) !== undefined);
  const hasIdle = [slower, faster].some(
    (pstate) => (pstate.idleMicrowatts ?? pstate.fittedIdleMicrowatts) !== undefined,
  );
  return {
    hz,
    loadThreshold: faster.loadThreshold,
    isTurbo: faster.isTurbo,
    origins: faster.origins,
    microvolts,
    microwatts: ifBothHave("microwatts"),
    idleMicrowatts: ifBothHave("idleMicrowatts"),
    fittedMicrowatts: hasRunning || lacksVoltage ? between((pstate) => 1e6 * powerOf(pstate).runningWatts) : undefined,
    fittedIdleMicrowatts: hasIdle || lacksVoltage ? between((pstate) => 1e6 * powerOf(pstate).idleWatts) : undefined,
    clusterMicrowatts: between((pstate) => pstate.clusterMicrowatts ?? 0) || undefined,
  };
}
