// Which existing files each command replaces.

import { chmodSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { verifyChecksumLine, withoutChecksumLine } from "../../host/common/checksum.js";
import { portBoard } from "../../host/index.js";
import { OutputFile } from "../../host/node/output-file.js";
import { runCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { refusal, scratchFolder } from "../support/files.js";
import { runTrialsWithoutThreads } from "../support/tune.js";

runTrialsWithoutThreads();

const MINE = "/ { chosen { note = <1>; }; };\n";
const read = (folder: string, name: string) => readFileSync(`${folder}/${name}`, "utf8");
const isLinux = process.platform === "linux";

// None of these would end within the test's time if the work had started.
test.each([
  "run generic --duration 100d --csv",
  "run generic --duration 100d --trace",
  "run generic --duration 100d --report",
  "run generic --duration 100d --mmio-log",
  "run generic --duration 100d --decisions",
  "compare generic --duration 100d --csv",
  "compare generic --duration 100d --report",
  "tune generic --duration 100d -o",
  "tune generic --duration 100d --format linux -o",
  "tune generic --duration 100d --shard 1/2 -o",
  "tune generic --duration 100d --report",
  "stress generic --seeds 100000000 -o",
  "build generic --duration 100d -o",
  "port generic -o",
  "ui -o",
  ...(isLinux ? ["record --duration 100d -o"] : []),
])("%s keeps a hand-written file, and stops before the work", async (command) => {
  const cwd = scratchFolder({ mine: MINE });
  expect(await runCli(`${command} mine`, { cwd })).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringMatching(/^error: mine .*add --force/ms),
  });
  expect([readdirSync(cwd), read(cwd, "mine")]).toEqual([["mine"], MINE]);
});

const TUNE = "tune generic --duration 100ms --budget 2 -j 1";

test.each([
  [
    "run generic --duration 20ms --csv a --trace b --report c --mmio-log d --decisions e",
    ["run-csv", "trace", "report", "mmio-log", "decisions"],
  ],
  ["compare generic --duration 20ms -p powersave --csv a --report b", ["compare-csv", "report"]],
  [`${TUNE} -o a --csv b --report c`, ["overlay", "tune-csv", "report"]],
  [`${TUNE} --format zephyr -o a`, ["overlay"]],
  [`${TUNE} --format linux -o a`, ["script"]],
  [`${TUNE} --shard 1/1 -o a`, ["shard"]],
  ["port generic -o a", ["overlay"]],
  ["ui -o a", ["panel"]],
  ["build generic --duration 20ms -o a", ["image"]],
])("%s replaces any file with --force, and otherwise only an output of the same kind", async (command, kinds) => {
  const names = [..."abcde"].slice(0, kinds.length);
  const cwd = scratchFolder(Object.fromEntries(names.map((name) => [name, MINE])));
  expect((await runCli(`${command} --force`, { cwd })).status).toBe(0);
  expect(names.map((name) => kindsThatReplace(`${cwd}/${name}`))).toEqual(kinds.map((kind) => [kind]));
  if (!command.startsWith("build")) expect((await runCli(command, { cwd })).status).toBe(0);
});

function kindsThatReplace(path: string) {
  const kinds =
    "overlay script stress-workload shard image report panel run-csv compare-csv tune-csv trace mmio-log decisions replaces-nothing";
  return kinds.split(" ").filter((kind) => {
    const file = new OutputFile(path, kind);
    try {
      file.check();
      return true;
    } catch (error) {
      expect(error.message).toContain("--force");
      return false;
    } finally {
      file.discard();
    }
  });
}

test.each([
  ["run.csv", ["run-csv"]],
  ["compare.csv", ["compare-csv"]],
  ["tune.csv", ["tune-csv"]],
  ["tune.shard", ["shard"]],
  ["decisions.jsonl", ["decisions"]],
  ["image.wasm", ["image"]],
  ["stress.yaml", ["stress-workload"]],
  ["saved.yaml", []],
  ["recording.load", []],
  ["workload.yaml", []],
  ["board.overlay", []],
])("the first release's %s may be replaced by %j", (name, kinds) => {
  const folder = scratchFolder({ [name]: readFileSync(`${root}/test/formats/format-1/${name}`) });
  expect(kindsThatReplace(`${folder}/${name}`)).toEqual(kinds);
});

test.each([
  ["a workload in JSON", '{"format":1,"duration":"1s","tasks":[]}'],
  ["another tool's trace", '{"displayTimeUnit":"ns","traceEvents":[\n{"ph":"X","name":"main"}]}'],
  ["a table of measurements", "policy,joules\nondemand,3.2\n"],
  ["a web page", "<!doctype html>\n<title>Notes</title>"],
  ["another WASM module", "\0asm\x01\0\0\0"],
  ["a stress workload with an expectation added", `${read(root, "test/formats/format-1/stress.yaml")}expect: {}\n`],
])("no output replaces %s", (_, text) => {
  expect(kindsThatReplace(`${scratchFolder({ mine: text })}/mine`)).toEqual([]);
});

test.each([
  ["nothing changed", (text) => text, true],
  ["CRLF line ends", (text) => text.replaceAll("\n", "\r\n"), true],
  ["a byte-order mark", (text) => `\uFEFF${text}`, true],
  ["PowerShell's UTF-16", (text) => Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le"), true],
  ["no final newline", (text) => text.trimEnd(), true],
  ["a changed threshold", (text) => text.replace("load-threshold = <", "$&1"), false],
  ["a comment added at the top", (text) => `// Measured on board 7.\n${text}`, false],
  ["a node added at the end", (text) => text + MINE, false],
  ["its checksum line removed", (text) => withoutChecksumLine(text), false],
])("a generated overlay is replaced only if its content is unedited: %s", (_, change, isReplaced) => {
  const folder = scratchFolder({ a: change(portBoard("generic").overlay) });
  expect(kindsThatReplace(`${folder}/a`)).toEqual(isReplaced ? ["overlay"] : []);
});

test("an overlay on stdout has its checksum line", async () => {
  expect(verifyChecksumLine((await runCli("port generic")).stdout)).toEqual({ kind: "overlay", isEdited: false });
});

test("port replaces an overlay with no checksum line only if it would write the same text", async () => {
  const { overlay } = portBoard("generic");
  const old = `${withoutChecksumLine(overlay)}\n`;
  const cwd = scratchFolder({ a: old });
  expect((await runCli("port generic --format zephyr -o a", { cwd })).stderr).toContain("a has no checksum line");
  expect(read(cwd, "a")).toBe(old);
  expect([(await runCli("port generic -o a", { cwd })).status, read(cwd, "a")]).toEqual([0, overlay]);
});

test("stress replaces its own workload unless the user has edited it", async () => {
  const cwd = scratchFolder({
    "wild.ts": `import { Policy, PState, Sample, Table } from "downclock/assembly";
      export class Wild extends Policy { select(sample: Sample, table: Table): PState { return table.at(99); } }`,
  });
  const stress = () => runCli("stress generic -p ./wild.ts --seeds 1 -j 1 -o found.yaml", { cwd });
  expect([(await stress()).status, (await stress()).status]).toEqual([1, 1]);
  writeFileSync(`${cwd}/found.yaml`, read(cwd, "found.yaml").replace("seed: 1", "seed: 2"));
  expect(await stress()).toMatchObject({ status: 2, stderr: expect.stringContaining("found.yaml has been edited") });
});

test.runIf(isLinux)("record fills an empty file, and replaces a recording only with --force", async () => {
  const cwd = scratchFolder({ "a.load": "" });
  const record = async (more = "") => (await runCli(`record --duration 200ms -o a.load${more}`, { cwd })).status;
  expect(await record()).toBe(0);
  const first = read(cwd, "a.load");
  expect([await record(), read(cwd, "a.load")]).toEqual([2, first]);
  expect(await record(" --force")).toBe(0);
  expect(read(cwd, "a.load")).not.toBe(first);
});

test("dt dump replaces any file that is not write-protected", async () => {
  const cwd = scratchFolder({ a: MINE, b: MINE });
  chmodSync(`${cwd}/b`, 0o444);
  const dumpTo = async (name: string) => (await runCli(`dt dump generic -o ${name}`, { cwd })).status;
  expect([await dumpTo("a"), await dumpTo("b")]).toEqual([0, 2]);
  expect([read(cwd, "a"), read(cwd, "b")]).toEqual([expect.stringContaining("/dts-v1/"), MINE]);
});

test("a write-protected output is replaced only with --force, and stays protected", () => {
  const path = `${scratchFolder({ a: portBoard("generic").overlay })}/a`;
  chmodSync(path, 0o444);
  expect(refusal(() => new OutputFile(path, "overlay").save("new")).message).toContain("is write-protected");
  new OutputFile(path, "overlay", { force: true }).save("new");
  expect([readFileSync(path, "utf8"), statSync(path).mode & 0o777]).toEqual(["new", 0o444]);
});

test.each([
  "port generic --overlay mine -o mine",
  "tune generic --duration 100d --overlay mine -o mine",
  "stress generic --overlay mine -o mine",
  "build generic --duration 100d --overlay mine -o mine",
  "run generic --duration 100d --overlay mine --csv mine",
])("--force does not replace an input: %s", async (command) => {
  const cwd = scratchFolder({ mine: MINE });
  expect((await runCli(`${command} --force`, { cwd })).stderr).toContain("mine is an input of this command");
  expect(read(cwd, "mine")).toBe(MINE);
});

test("new writes none of its files if one already exists, and all of them with --force", async () => {
  const cwd = scratchFolder({ "node.test.ts": MINE });
  expect([(await runCli("new board node", { cwd })).status, readdirSync(cwd)]).toEqual([2, ["node.test.ts"]]);
  expect((await runCli("new board node --force", { cwd })).status).toBe(0);
  expect([readdirSync(cwd), read(cwd, "node.test.ts")]).toEqual([
    ["node.dts", "node.test.ts"],
    expect.stringContaining("vitest"),
  ]);
});

test("new policy --force leaves the user's tsconfig.json alone", async () => {
  const cwd = scratchFolder({ "mine.ts": "old", "tsconfig.json": "{}" });
  expect((await runCli("new policy mine --force", { cwd })).status).toBe(0);
  expect([read(cwd, "mine.ts"), read(cwd, "tsconfig.json")]).toEqual([expect.stringContaining("MinePolicy"), "{}"]);
});

test("a run that fails partway leaves the earlier outputs", async () => {
  const twice = '  - { at: 5s, do: "device enable sgx" }\n'.repeat(2);
  const cwd = scratchFolder({ "bad.yaml": `duration: 6s\nactions:\n${twice}` });
  await runCli("run beagleboard --duration 20ms --csv a --mmio-log b", { cwd });
  const before = [read(cwd, "a"), read(cwd, "b")];
  expect(await runCli("run beagleboard -w bad.yaml --csv a --mmio-log b", { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("sgx"),
  });
  expect([read(cwd, "a"), read(cwd, "b"), readdirSync(cwd)]).toEqual([...before, ["a", "b", "bad.yaml"]]);
});
