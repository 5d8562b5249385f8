import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import Ajv from "ajv";
import { expect, test } from "vitest";
import { readDevicetree, writeDtb } from "../../host/devicetree/index.js";
import { checkBoard, formatSarif } from "../../host/index.js";
import { runCli } from "../support/cli.js";
import { memoryFiles, scratchFolder } from "../support/files.js";
import { family, MISNAMED, SOUND, UNREADABLE, WITH_ERROR, WITH_WARNING } from "./support.js";

function resultsOf(source: string) {
  const folder = scratchFolder({ "a.dts": source });
  return JSON.parse(formatSarif(checkBoard(join(folder, "a.dts")), folder)).runs[0].results;
}

test("each finding has its rule, its level, and its place relative to the working folder", async () => {
  const cwd = scratchFolder({ ...family(2), "my boards/#1.dts": WITH_ERROR });
  const { status } = await runCli(["check", cwd, "--sarif", "out.sarif"], { cwd });
  const [{ tool, results, invocations }] = JSON.parse(readFileSync(join(cwd, "out.sarif"), "utf8")).runs;
  expect(status).toBe(1);
  expect(invocations).toEqual([{ executionSuccessful: true }]);
  expect(results.map(({ level, ruleId, ruleIndex }) => [level, ruleId, tool.driver.rules[ruleIndex].id])).toEqual([
    ["error", "voltage-order", "voltage-order"],
    ["warning", "frequency-name", "frequency-name"],
  ]);
  const [error, warning] = results.map(({ locations }) => locations[0].physicalLocation);
  expect([error, warning].map(({ artifactLocation }) => artifactLocation.uri)).toEqual([
    "my%20boards/%231.dts",
    "acme/soc.dtsi",
  ]);
  const { startLine, startColumn, endColumn } = error.region;
  expect(WITH_ERROR.split("\n")[startLine - 1].slice(startColumn - 1, endColumn - 1)).toBe("900000");
  expect(results[1].message.text).toContain("affects 2 boards");
});

test("a finding keeps its fingerprint when lines are added above it", () => {
  const [[before], [after]] = [WITH_WARNING, `\n\n${WITH_WARNING}`].map(resultsOf);
  expect(after.locations).not.toEqual(before.locations);
  expect(after.partialFingerprints).toEqual(before.partialFingerprints);
});

test("a board's text does not become a link or a placeholder", () => {
  const [{ message }] = resultsOf(`#warning [see](elsewhere) {0}\n${WITH_WARNING}`);
  expect(message.text).toContain("\\[see\\](elsewhere) {{0}}");
});

test("a suppressed finding is left out", () => {
  expect(resultsOf(WITH_WARNING.replace(MISNAMED, `${MISNAMED} // downclock-ignore frequency-name`))).toEqual([]);
});

test("an unreadable board is a result, and makes the invocation unsuccessful", async () => {
  const cwd = scratchFolder({ "a.dts": UNREADABLE });
  expect((await runCli("check a.dts --sarif out.sarif", { cwd })).status).toBe(2);
  const [{ results, invocations }] = JSON.parse(readFileSync(join(cwd, "out.sarif"), "utf8")).runs;
  expect(results).toMatchObject([{ ruleId: "unreadable", level: "error" }]);
  expect(invocations).toEqual([{ executionSuccessful: false }]);
});

test("--sarif replaces its own output, and no other file", async () => {
  const files = { ...family(10), "notes.sarif": "mine" };
  const cwd = scratchFolder(files);
  const statusOf = async (words: string) => (await runCli(`check ${words}`, { cwd })).status;
  expect(await statusOf("acme/board-00.dts --sarif out.sarif")).toBe(0);
  expect(await statusOf("acme/board-00.dts --sarif out.sarif")).toBe(0);
  expect(await statusOf("acme --sarif notes.sarif")).toBe(2);
  // Only the worker threads read this file.
  expect(await statusOf("acme --sarif acme/soc.dtsi --force")).toBe(2);
  for (const name of ["notes.sarif", "acme/soc.dtsi"]) expect(readFileSync(join(cwd, name), "utf8")).toBe(files[name]);
});

test("the SARIF validates against the 2.1.0 schema", async () => {
  const require = createRequire(import.meta.url);
  const validate = new Ajv({
    schemaId: "auto",
    meta: require("ajv/lib/refs/json-schema-draft-04.json"),
    format: "full",
  }).compile(require("@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json"));
  const errorsIn = (text: string) => (validate(JSON.parse(text)) ? [] : validate.errors);
  const cwd = scratchFolder({
    ...family(2),
    "sound.dts": SOUND,
    "größe 1.dts": WITH_ERROR,
    "unreadable.dts": UNREADABLE,
    "blob.dtb": writeDtb(readDevicetree("a.dts", { files: memoryFiles({ "a.dts": WITH_ERROR }) })),
  });
  expect((await runCli("check . missing.dts --sarif all.sarif", { cwd })).status).toBe(2);
  expect((await runCli("check sound.dts --sarif none.sarif", { cwd })).status).toBe(0);
  const [all, none] = ["all.sarif", "none.sarif"].map((name) => readFileSync(join(cwd, name), "utf8"));
  expect(JSON.parse(all).runs[0].results).toHaveLength(5);
  expect([all, none].map(errorsIn)).toEqual([[], []]);
  expect(errorsIn(all.replace('"level": "error"', '"level": "fatal"'))).toMatchObject([{ keyword: "enum" }]);
});
