// The overlays of `port --format linux` must apply with dtc and fdtoverlay, and change only what was edited.

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { writeDtb } from "../../host/devicetree/index.js";
import { portBoard } from "../../host/index.js";
import { readBoard } from "../../host/run/boards.js";
import { dtc, listing, read, run } from "../devicetree/support.js";
import { inCorpus, needsCorpus, needsProgram } from "../support/environment.js";
import { scratchFile } from "../support/files.js";
import { expectedIn, optionsNeededBy } from "./real-boards.js";
import { board, cpu, file, linuxBoard, opp, overlay } from "./support.js";

const STEP_MICROVOLTS = 12_500;

function apply(dtb: Uint8Array, text: string): Buffer {
  const output = scratchFile("merged.dtb", "");
  run("fdtoverlay", ["-i", scratchFile("board.dtb", dtb), "-o", output, scratchFile("opp.dtbo", dtc(text))]);
  return readFileSync(output);
}

/** Returns the lines of the tree's listing that the overlay changes or adds. */
function changedLines(dtb: Uint8Array, text: string): string[] {
  const before = listing(read(dtb));
  const after = listing(read(apply(dtb, text)));
  expect(after).toHaveLength(before.length);
  const known = new Set(before);
  return after.filter((line) => !known.has(line));
}

test("an overlay applies to a DTB without symbols, whether it amends a table or adds one", (context) => {
  needsProgram(context, "dtc");
  needsProgram(context, "fdtoverlay");
  const source = linuxBoard([opp(400, "opp-microvolt = <900000>; opp-supported-hw = <1>;")]);
  const overlays = [overlay("&{/opps/opp-400000000} { opp-microvolt = <850000>; };")];
  for (const input of [source, dtc(source)]) {
    const lines = changedLines(dtc(source), portBoard(file(input), { format: "linux", overlays }).overlay);
    expect(lines).toEqual([expect.stringContaining("opp-microvolt")]);
  }
  const pairs = board([cpu(0, "operating-points = <400000 900000>;")]);
  const tree = read(apply(dtc(pairs), portBoard(file(pairs), { format: "linux" }).overlay));
  const table = tree.nodeByPhandle(tree.nodeAt("/cpus/cpu@0").property("operating-points-v2").cell());
  expect(table.child("opp-400000000").property("opp-microvolt").cell()).toBe(900_000);
});

test.for(expectedIn("linux").filter(([, expected]) => !expected || expected.domains.length > 0))(
  "lowering one voltage of %s changes that voltage alone",
  ([name], context) => {
    needsCorpus(context);
    needsProgram(context, "dtc");
    needsProgram(context, "fdtoverlay");
    const path = inCorpus(`linux/${name}`);
    const { tree } = readBoard(SOCS, path, {});
    const { bin, ignore = [] } = optionsNeededBy(name) ?? {};
    const ported = portBoard(path, { bin, ignore });
    const pstates = ported.domains.flatMap((domain) => domain.pstates);
    const dtb = writeDtb(tree);
    if (![...tree.nodes()].some((node) => node.parent?.name === "cpus" && node.property("operating-points-v2"))) {
      const written = portBoard(path, { format: "linux" }).overlay;
      const merged = portBoard(scratchFile("merged.dtb", apply(dtb, written)), { bin });
      // A pair gives 0 for a voltage that version 2 leaves out.
      const expected = pstates.map((pstate) => ({ ...pstate, microvolt: pstate.microvolt || null }));
      expect(merged.domains.flatMap((domain) => domain.pstates)).toEqual(expected);
      return;
    }

    // The fastest p-state that can be lowered without falling below the next slower one.
    const [first] = ported.domains;
    const pstate = first.pstates.find(
      ({ microvolt }, index) => microvolt - STEP_MICROVOLTS >= (first.pstates[index + 1]?.microvolt ?? 0),
    );
    const lowered = pstate ? pstate.microvolt - STEP_MICROVOLTS : undefined;
    const edited = ported.overlay.replace(
      new RegExp(`(<${pstate?.hz}>;\\s+voltage-microvolt = <)\\d+`),
      `$1${lowered}`,
    );
    // An OMAP3 has ratings of its own, which its table meets exactly.
    const accepted = name.includes("omap3") ? ["soc"] : ignore;
    const result = portBoard(path, { format: "linux", overlays: [overlay(edited)], ignore: accepted });
    const hex = lowered?.toString(16).padStart(8, "0");
    expect(changedLines(dtb, result.overlay)).toEqual(pstate ? [expect.stringMatching(`opp-microvolt.*${hex}`)] : []);
  },
);
