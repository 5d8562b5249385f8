// Runs the conformance suite that users run, on every built-in board.

import { describe, expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { checkSoc } from "../../host/testing/index.js";
import { BYPASS } from "../faults/support.js";
import { refusal, scratchFile } from "../support/files.js";
import { bcm4906, PINNED, running, zone } from "./support.js";

/** The checks that do not apply to a board. Any other skip would hide a driver from the suite. */
const SKIPPED: Record<string, string[]> = {
  beagleboard: ["hotplug"],
  "beagleboard-xm": ["hotplug"],
  pico: ["hotplug"],
  // Their transitions are a single write.
  BCM4906: ["timeouts"],
  cppc: ["timeouts"],
  sst: ["timeouts"],
};

const CASES = SOCS.flatMap(({ name, boards = {} }) => {
  const names = Object.keys(boards);
  return (names.length > 0 ? names : [name]).map((board) => [board, name]);
});

describe.each(CASES)("%s", (name, socName) => {
  const boardOf = () => (name === "BCM4906" ? bcm4906() : name);

  test("passes checkSoc", async () => {
    const overlays = name === "bcm4908" ? [scratchFile("bypass.overlay", BYPASS)] : [];
    const { soc, checks } = await checkSoc(boardOf(), { overlays });
    expect(soc).toBe(socName);
    expect(checks.filter(({ cases }) => cases === 0).map((check) => check.name)).toEqual(SKIPPED[name] ?? []);
  });

  test("refuses to take CPU 0 offline, and names its driver's line when it shuts down", () => {
    const machine = running({ board: boardOf(), overlay: PINNED + zone({ critical: 90 }) });
    const reason = machine.catalog.cpuoff.length > 0 ? /EPERM/ : /has no CPU hotplug/;
    expect(refusal(() => machine.do("cpu offline 0")).message).toMatch(reason);
    machine.holdAt(92);
    expect(machine.result().violations).toMatchObject([{ rule: "shutdown", source: expect.stringMatching(/drivers/) }]);
  });
});
