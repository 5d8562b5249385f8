// The overlays that `port` writes must compile with cpp and dtc.

import { expect, test } from "vitest";
import { loadBoard, portBoard } from "../../host/index.js";
import { CPP_FLAGS, dtc, listing, read, readWithOverlays, run as runProgram } from "../devicetree/support.js";
import { inCorpus, needsCorpus, needsProgram } from "../support/environment.js";
import { scratchFile } from "../support/files.js";
import { expectedIn, optionsNeededBy } from "./real-boards.js";
import { board, cpu, file, opp, oppTable, port } from "./support.js";

const V1 = "operating-points = <300000 900000 600000 1000000>;";
const V2 = "operating-points-v2 = <&opps>;";
const TWO = [opp(300), opp(600)];

test("the overlay compiles by itself, with cpp or without, and after its board", (context) => {
  needsProgram(context, "dtc");
  needsProgram(context, "cpp");
  const cpp = (text: string) => runProgram("cpp", [...CPP_FLAGS, "-"], text);
  const source = board([cpu(0, V1), cpu(1, V2)], oppTable("opps", TWO)).replace(
    "/ {",
    '/ { model = "a */ b /* c \\n#error \\\\";',
  );
  const text = port(source).overlay;
  const blob = dtc(text);
  expect(dtc(cpp(text))).toEqual(blob);
  const merged = listing(readWithOverlays(source, text));
  expect(merged).toContain("/performance-states-cpu1/pstate-1");
  expect(listing(read(dtc(cpp(source + text))))).toEqual(merged);
  expect(listing(read(source + text))).toEqual(merged);
  const included = read(`${source}#include "p.overlay"`, { others: { "p.overlay": text } });
  expect(listing(included)).toEqual(merged);
  const compiled = loadBoard(file(dtc(source)), { overlays: [scratchFile("p.dtbo", blob)] });
  expect(compiled.domains).toEqual(loadBoard(file(source)).domains);
});

test("dtc compiles the overlay of each real board that has a table", (context) => {
  needsCorpus(context);
  needsProgram(context, "dtc");
  for (const [name] of expectedIn("linux").filter(([, { domains }]) => domains.length > 0)) {
    const { overlay } = portBoard(inCorpus(`linux/${name}`), optionsNeededBy(name));
    expect(dtc(overlay).length, name).toBeGreaterThan(0);
  }
});
