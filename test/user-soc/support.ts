import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { expect } from "vitest";
import { root } from "../support/environment.js";
import { scratchFolder } from "../support/files.js";

export const FIXTURES = `${root}/test/user-soc/fixtures`;
export const TINY = { board: `${FIXTURES}/tiny/board.dts`, socs: [`${FIXTURES}/tiny/soc.ts`] };
export const LED = { socs: [`${FIXTURES}/led/led.ts`], overlays: [`${FIXTURES}/led/led.overlay`] };

export function edit(path: string, from: string, to: string) {
  const text = readFileSync(path, "utf8");
  expect(text).toContain(from);
  writeFileSync(
    path,
    text.replace(from, () => to),
  );
}

export function copyOf(fixture: "tiny" | "led") {
  const folder = scratchFolder();
  cpSync(`${FIXTURES}/${fixture}`, folder, { recursive: true });
  return folder;
}

/** A copy whose firmware is still the fixture's own, and so is compiled only once for all tests. */
export function copyOfTinyModel() {
  const folder = copyOf("tiny");
  edit(`${folder}/soc.ts`, '"./firmware/index.ts"', `"${pathToFileURL(`${FIXTURES}/tiny/firmware/index.ts`)}"`);
  return folder;
}

/** FILE:LINE of the first line that has `text`. */
export function lineOf(folder: string, file: string, text: string) {
  const lines = readFileSync(`${folder}/${file}`, "utf8").split("\n");
  const index = lines.findIndex((line) => line.includes(text));
  expect(index).toBeGreaterThanOrEqual(0);
  return `${file}:${index + 1}:`;
}
