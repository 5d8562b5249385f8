import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../host/common/diagnostic.js";
import { IncludeCache, type ReadOptions, readDevicetree, writeDtb } from "../../host/devicetree/index.js";
import { FileCache } from "../../host/node/file-cache.js";
import { diskFiles } from "../../host/node/files.js";
import { inCorpus, needsCorpus } from "../support/environment.js";
import { memoryFiles } from "../support/files.js";
import { diagnosticText, hex } from "./support.js";

/** The blob, the warnings and every property's place, or else the error. */
function outcomeOf(path: string, options: ReadOptions) {
  try {
    const tree = readDevicetree(path, options);
    const places = [...tree.nodes()].flatMap(({ properties }) => properties.map(({ valuePlace }) => valuePlace));
    return { blob: hex(writeDtb(tree)), warnings: tree.warnings.map(diagnosticText), places, files: tree.files };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return diagnosticText(error.diagnostic);
  }
}

const INCLUDES = {
  "rates.h": "#ifndef RATES_H\n#define RATES_H\n#define MHZ(n) ((n) * SCALE)\n#endif\n",
  "soc.dtsi": `#include "rates.h"
    / { clock: clock { rate = <MHZ(RATE)>; }; bus: bus { clocks = <&clock>; path = &clock; old { }; }; };
    #ifdef WITH_GPU
    / { /omit-if-no-ref/ gpu: gpu { id = <__COUNTER__>; }; };
    #endif
    &bus { speed = <RATE>; };`,
  "inner.dtsi": "part { rate = <RATE>; };",
  "split.dtsi": "/ { split = <MHZ(\n#ifdef WITH_GPU\n1\n#else\n2\n#endif\n)>; };",
};

const LINES = [
  "#undef RATE\n#define RATE 7",
  "#undef SCALE\n#define SCALE 1000",
  "#define WITH_GPU",
  "#define bus other",
  '#include "soc.dtsi"',
  '#include "split.dtsi"',
  '/ { outer {\n#include "inner.dtsi"\n}; };',
  "&bus { /delete-node/ old; /delete-property/ path; clocks = <1>; };",
  "/ { first { user = <&bus>; }; };",
  "/ { user = <&gpu>; };",
  "/delete-node/ &clock;",
];

test("a board reads the same whichever boards the cache has seen before it", () => {
  const lines = fc.array(fc.constantFrom(...LINES), { maxLength: 3 });
  const board = fc
    .tuple(lines, lines)
    .map(([before, after]) =>
      ["/dts-v1/;", "#define RATE 5", "#define SCALE 1", ...before, '#include "soc.dtsi"', ...after].join("\n"),
    );
  let readable = 0;
  const property = fc.property(fc.array(board, { minLength: 4, maxLength: 4 }), (boards) => {
    const files = memoryFiles({ ...INCLUDES, ...Object.fromEntries(boards.map((text, at) => [`${at}.dts`, text])) });
    const includeCache = new IncludeCache();
    for (const index of boards.keys()) {
      const expected = outcomeOf(`${index}.dts`, { files });
      expect(outcomeOf(`${index}.dts`, { files, includeCache })).toEqual(expected);
      if (typeof expected !== "string") readable++;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
  expect(readable).toBeGreaterThan(100);
});

test("Linux's boards give the same blobs through one cache", (context) => {
  needsCorpus(context);
  const options = { files: new FileCache(), includeCache: new IncludeCache() };
  const boards = Buffer.from(diskFiles.read(inCorpus("linux/BOARDS.txt")))
    .toString()
    .match(/.*\/(rockchip|omap)\/.*/g);
  expect(boards.length).toBeGreaterThan(4);
  for (const path of boards.map((name) => inCorpus(`linux/${name}`))) {
    const [cached, plain] = [options, { files: diskFiles }].map((each) => hex(writeDtb(readDevicetree(path, each))));
    expect(cached === plain, path).toBe(true);
  }
});

test.each([
  "<1>",
  "< 1 (2 + 3) >, [0a 1b]",
  '"one", "two" ',
  '"a;b"',
  '"a\\";b"',
  "<';'>",
  "<>",
  "<1\n\t2>",
  "inside: <1>",
  "<1 x>",
])("the value %j reads the same, at its own place, each time that it is written", (value) => {
  const files = memoryFiles({
    "board.dts": `/dts-v1/;\n/ { first = ${value};\n  second =   ${value};\n  cut = "a;c"; node { third=${value}; }; };`,
  });
  const includeCache = new IncludeCache();
  const expected = outcomeOf("board.dts", { files });
  expect(outcomeOf("board.dts", { files, includeCache })).toEqual(expected);
  expect(outcomeOf("board.dts", { files, includeCache })).toEqual(expected);
});
