// Follows docs/guides/tuning-zephyr.md: saves its files, runs its commands in order, and compares what they print.

import { cpSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { runCli } from "../support/cli.js";
import { codeBlocks } from "../support/docs.js";
import { root } from "../support/environment.js";
import { scratchFolder } from "../support/files.js";

const PAGE = "docs/guides/tuning-zephyr.md";
const [clocks, clocksWithTable] = codeBlocks(PAGE, "dts");
const [meter] = codeBlocks(PAGE, "csv");
const transcript = codeBlocks(PAGE, "console").join("");
const inputs = /^\$ inputs="(.*)"$/m.exec(transcript)[1];
const steps = [...transcript.matchAll(/^\$ npx downclock (.*)\n((?:(?!\$ ).*\n)*)/gm)].map(([, command, quoted]) => ({
  words: command.replace("$inputs", inputs).split(" "),
  quotedLines: quoted.split("\n").filter((line) => line !== ""),
}));

function folderWith(files) {
  const cwd = scratchFolder({ "meter.csv": meter, ...files });
  cpSync(`${root}/examples`, `${cwd}/examples`, { recursive: true });
  return cwd;
}

test("the guide's commands print what it quotes, and write a module with the tuned policy", async () => {
  const cwd = folderWith({ "clocks.overlay": clocks });
  expect(steps.map(({ words }) => words[0])).toEqual(["calibrate", "run", "compare", "tune", "build", "tune"]);
  for (const { words, quotedLines } of steps) {
    const { status, stdout, stderr } = await runCli(words, { cwd });
    expect(status, stderr).toBe(0);
    expect(stdout.split("\n").filter((line) => quotedLines.includes(line))).toEqual(quotedLines);
  }
  expect(readFileSync(`${cwd}/downclock/downclock.conf`, "utf8")).toContain("with the policy just-in-time");
}, 120_000);

test("the guide's table for a board without p-states gives the same run", async () => {
  const cwd = folderWith({
    "clocks.overlay": clocksWithTable,
    "bare.dts": `#include "examples/mcu.dts"\n/ { /delete-node/ performance-states; };\n`,
  });
  for (const { words, quotedLines } of steps.slice(0, 2)) {
    const onBareBoard = words.map((word) => (word === "examples/mcu.dts" ? "bare.dts" : word));
    const { stdout } = await runCli(onBareBoard, { cwd });
    expect(stdout.split("\n")).toEqual(expect.arrayContaining(quotedLines));
  }
});
