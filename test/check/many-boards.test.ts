import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { readDevicetree, writeDtb } from "../../host/devicetree/index.js";
import { checkBoard, checkPaths } from "../../host/index.js";
import { FileCache } from "../../host/node/file-cache.js";
import { runCli } from "../support/cli.js";
import { memoryFiles, scratchFolder } from "../support/files.js";
import { family, labelsOf, SOUND, UNREADABLE, WITH_ERROR, WITH_WARNING } from "./support.js";

const compile = (source: string) => writeDtb(readDevicetree("a.dts", { files: memoryFiles({ "a.dts": source }) }));
const filesOf = ({ boards }) => boards.map(({ file }) => file);

describe("finding the boards", () => {
  test("a folder gives its boards at any depth, and nothing that is not a board", async () => {
    const cwd = scratchFolder({
      "tree/a.dts": SOUND,
      "tree/a.dtb": compile(SOUND),
      "tree/vendor/B.DTS": SOUND,
      "tree/vendor/prebuilt.dtb": compile(SOUND),
      "tree/vendor/soc.dtsi": UNREADABLE,
      "tree/vendor/hat.dts": "/dts-v1/;\n/plugin/;\n&i2c { };",
      "tree/vendor/hat.dtso": UNREADABLE,
      "tree/vendor/comment.dts": `// Not a /plugin/;\n${SOUND}`,
      "tree/acpi/usb.dsl": 'DefinitionBlock ("", "SSDT", 2, "", "", 1) {}',
      "tree/.git/old.dts": UNREADABLE,
      "tree/Makefile": "",
    });
    symlinkSync("..", join(cwd, "tree/vendor/up"));
    const { status, json } = await runCli("check tree --json", { cwd });
    expect(filesOf(json())).toEqual([
      "tree/a.dts",
      "tree/vendor/B.DTS",
      "tree/vendor/comment.dts",
      "tree/vendor/prebuilt.dtb",
    ]);
    expect(status).toBe(0);
  });

  test("a board that several arguments name is checked once", async () => {
    const cwd = scratchFolder({ "tree/a.dts": WITH_WARNING, "b.txt": SOUND });
    const { json } = await runCli("check tree/a.dts tree ./tree/ b.txt beagleboard --json", { cwd });
    expect(filesOf(json())).toEqual(["tree/a.dts", "b.txt", "beagleboard"]);
  });

  test("a folder without boards and a missing path fail the run", async () => {
    const cwd = scratchFolder({ "a.dts": SOUND, "empty/soc.dtsi": "" });
    const { status, stdout } = await runCli("check a.dts empty missing.dts", { cwd });
    expect(stdout).toContain("the folder empty has no boards");
    expect(stdout).toContain("2 boards could not be read");
    expect(status).toBe(2);
  });
});

describe("the result", () => {
  test("a finding in a shared file is reported once, with the boards that it affects", async () => {
    const cwd = scratchFolder({ ...family(5), "other/far.dts": '/dts-v1/;\n#include "../acme/soc.dtsi"\n' });
    const { findings, boards } = (await runCli("check acme other --json", { cwd })).json();
    expect(findings).toMatchObject([{ rule: "frequency-name", file: "acme/soc.dtsi", boards: filesOf({ boards }) }]);
    expect(boards.map(({ warnings }) => warnings)).toEqual([1, 1, 1, 1, 1, 1]);

    const { stdout } = await runCli("check acme other", { cwd });
    expect(stdout).toContain("affects 6 boards: board-00, board-01, board-02 and 3 more");
    expect(stdout).toContain("warning[frequency-name]  1 finding on 6 boards");
  });

  test("on any number of threads, each board has the findings that it has alone, even after an unreadable one", async () => {
    const folder = scratchFolder({ ...family(20), "acme/board-03.dts": UNREADABLE, "acme/board-17.dts": WITH_ERROR });
    const result = await checkPaths(folder, { jobs: 2 });
    expect(await checkPaths(folder, { jobs: 1 })).toEqual(result);
    expect(labelsOf(result)).toEqual(["error unreadable", "error voltage-order", "warning frequency-name"]);
    expect(result.boards.filter(({ isReadable }) => !isReadable)).toMatchObject([{ board: "board-03", errors: 1 }]);
    for (const { file } of result.boards.filter(({ isReadable }) => isReadable)) {
      const own = result.findings.flatMap((finding) => (finding.boards.includes(file) ? finding : []));
      expect(own.map((finding) => ({ ...finding, boards: [file] }))).toEqual(checkBoard(file).findings);
    }
  });

  test("a second run sees a file that has changed", async () => {
    const folder = scratchFolder(family(2));
    expect(labelsOf(await checkPaths(folder))).toEqual(["warning frequency-name"]);
    const soc = join(folder, "acme/soc.dtsi");
    writeFileSync(soc, readFileSync(soc, "utf8").replace("opp-660000000", "opp-600000000"));
    expect(labelsOf(await checkPaths(folder))).toEqual([]);
  });

  test("one board has findings and boards too", async () => {
    const { json } = await runCli("check a.dts --json", { cwd: scratchFolder({ "a.dts": WITH_WARNING }) });
    expect(json()).toMatchObject({ format: 1, board: "a", passed: true, findings: [{}], boards: [{ file: "a.dts" }] });
  });
});

test.each([
  ["sound.dts warning.dts", 0],
  ["sound.dts warning.dts --strict", 1],
  ["sound.dts warning.dts --strict --ignore frequency-name", 0],
  ["note.dts --strict", 0],
  ["sound.dts error.dts", 1],
  ["error.dts unreadable.dts", 2],
  ["sound.dts empty.dts", 2],
  ["unreadable.dts --ignore unreadable", 2],
])("check %s exits with %d", async (words, status) => {
  const cwd = scratchFolder({
    "sound.dts": SOUND,
    "note.dts": '/dts-v1/;\n/ { cpus { cpu@0 { device_type = "cpu"; }; }; };',
    "empty.dts": "",
    "warning.dts": WITH_WARNING,
    "error.dts": WITH_ERROR,
    "unreadable.dts": UNREADABLE,
  });
  expect((await runCli(`check ${words}`, { cwd })).status).toBe(status);
});

test("a long run draws a progress bar on stderr", async () => {
  let seconds = 0;
  const uptime = vi.spyOn(process, "uptime").mockImplementation(() => (seconds += 10));
  onTestFinished(() => uptime.mockRestore());
  const { stderr, json } = await runCli("check acme --json", { cwd: scratchFolder(family(3)) });
  expect(stderr).toContain(`[${"#".repeat(10)}${"-".repeat(20)}] checked 1 of 3 boards (33%)`);
  expect(stderr).toContain(`[${"#".repeat(20)}${"-".repeat(10)}] checked 2 of 3 boards (66%)`);
  expect(json().boards).toHaveLength(3);
});

test("the file cache drops the files that were used longest ago", () => {
  const names = ["shared", ...Array.from({ length: 8 }, (_, index) => `board-${index}`)];
  const folder = scratchFolder(Object.fromEntries(names.map((name) => [name, new Uint8Array(1 << 19)])));
  const [shared, ...boards] = names.map((name) => join(folder, name));
  const cache = new FileCache();
  for (const board of [...boards, boards[0]]) {
    cache.read(shared);
    cache.read(board);
    cache.trim();
  }
  expect(cache.takeReadFiles()).toEqual([shared, ...boards, boards[0]]);
});
