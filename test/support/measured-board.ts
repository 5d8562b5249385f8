import { loadBoard } from "../../host/index.js";
import { scratchFile } from "./files.js";

/** The BeagleBoard with the power of each p-state stated, so that no assumed leakage can decide a winner. */
export function measuredBeagleboard() {
  const lines = [720, 600, 490, 220, 110].map((mw, index) => `&pstate_${index} { power-microwatt = <${mw}000>; };`);
  return loadBoard("beagleboard", { overlays: [scratchFile("measured.overlay", lines.join("\n"))] });
}
