// Checks what guides.e2e.test.ts cannot: the overlay that docs/guides/tuning-zephyr.md offers for another kind of board.

import { cpSync } from "node:fs";
import { expect, test } from "vitest";
import { runCli } from "../support/cli.js";
import { codeBlocks } from "../support/docs.js";
import { root } from "../support/environment.js";
import { scratchFolder } from "../support/files.js";

const PAGE = "docs/guides/tuning-zephyr.md";
const [, clocksWithTable] = codeBlocks(PAGE, "dts");
const [meter] = codeBlocks(PAGE, "csv");
const transcript = codeBlocks(PAGE, "console").join("");
const inputs = /^\$ inputs="(.*)"$/m.exec(transcript)[1];
const steps = [...transcript.matchAll(/^\$ npx downclock (.*)\n((?:(?!\$ ).*\n)*)/gm)].map(([, command, quoted]) => ({
  words: command.replace("$inputs", inputs).replace("examples/mcu.dts", "bare.dts").split(" "),
  quotedLines: quoted.split("\n").filter((line) => line !== ""),
}));

test("the guide's table for a board without p-states gives the same run", async () => {
  const cwd = scratchFolder({
    "meter.csv": meter,
    "clocks.overlay": clocksWithTable,
    "bare.dts": `#include "examples/mcu.dts"\n/ { /delete-node/ performance-states; };\n`,
  });
  cpSync(`${root}/examples`, `${cwd}/examples`, { recursive: true });
  const firstSteps = steps.slice(0, 2);
  expect(firstSteps.map(({ words }) => words[0])).toEqual(["calibrate", "run"]);
  for (const { words, quotedLines } of firstSteps) {
    const { stdout } = await runCli(words, { cwd });
    expect(stdout.split("\n")).toEqual(expect.arrayContaining(quotedLines));
  }
});
