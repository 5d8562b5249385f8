// Reads the power figures of debugfs's energy model, whose unit depends on the kernel's version.

import type { Diagnostic } from "../../common/diagnostic.js";
import { type CpuFolder, numberIn } from "./lines.js";

/** The bit of `flags` that is set if the figures are real power, and clear if they are on an abstract scale. */
const REAL_POWER = 1;

/** Before Linux 6.0 the figures were in mW, and could not exceed this. */
const MAX_MILLIWATTS = 0xffff;

/** No Arm core draws 20 W, and a core that runs Linux draws more than 20 mW at its top frequency. */
const MIN_TOP_MICROWATTS = 20_000;

/** Returns the µW for each unit of the `power` files, or undefined if they are not in a unit of power. */
export function microwattsPerUnit(models: readonly CpuFolder[], notes: Diagnostic[]): number | undefined {
  const states = models.flatMap((model) => [...model.states.values()]);
  const place = states.find((state) => state.has("power"))?.get("power")?.place;
  if (!place) return undefined;
  const isAbstract = ({ files }: CpuFolder): boolean =>
    files.get("units")?.text === "bogoWatts" || ((numberIn(files, "flags") ?? REAL_POWER) & REAL_POWER) === 0;
  if (models.some(isAbstract)) {
    const message = "the energy model's power is on an abstract scale, so it is not used";
    notes.push({ severity: "note", message, remedy: "measure the power, and add it in an overlay", place });
    return undefined;
  }
  const top = states.reduce((max, state) => Math.max(max, numberIn(state, "power") ?? 0), 0);
  // The file `performance` appeared in Linux 6.9, and `units` was removed in 5.19.
  if (top > MAX_MILLIWATTS || states.some((state) => state.has("performance"))) return 1;
  if (models.some(({ files }) => files.get("units")?.text === "milliWatts")) return 1000;
  const isMicrowatts = top >= MIN_TOP_MICROWATTS;
  const message = `the energy model does not state its unit; from the size of its figures, they are in ${isMicrowatts ? "µW" : "mW"}`;
  notes.push({ severity: "note", message, remedy: "Linux prints mW before version 6.0, and µW since", place });
  return isMicrowatts ? 1 : 1000;
}
