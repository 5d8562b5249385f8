import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { expect, onTestFinished, test, vi } from "vitest";
import { OutputFile } from "../../host/node/output-file.js";
import { OutputFolder } from "../../host/node/output-folder.js";
import { refusal, scratchFolder } from "../support/files.js";

const read = (path: string) => fs.readFileSync(path, "utf8");
const open = (path: string, kind = "replaces-nothing") => {
  const file = new OutputFile(path, kind);
  onTestFinished(() => file.discard());
  return file;
};
const build = (folder: string, files: object, force = false) =>
  new OutputFolder(folder, { force }).save(new Map(Object.entries(files)));

test("writing to a symlink writes its target and keeps the link, even if the target does not exist yet", () => {
  const folder = scratchFolder({ "real/empty": "", "real/mine": "mine" });
  for (const name of ["empty", "absent", "mine"]) fs.symlinkSync(`real/${name}`, `${folder}/${name}`);
  for (const name of ["empty", "absent"]) {
    open(`${folder}/${name}`).save("new");
    expect([read(`${folder}/real/${name}`), fs.readlinkSync(`${folder}/${name}`)]).toEqual(["new", `real/${name}`]);
  }
  expect(refusal(() => open(`${folder}/mine`).check()).message).toContain("already exists");
});

test("a loop of links is an error", () => {
  const folder = scratchFolder();
  fs.symlinkSync("loop", `${folder}/loop`);
  expect(refusal(() => open(`${folder}/loop`)).message).toContain("ELOOP");
});

test("two outputs cannot name one file through links, but they can share a device", () => {
  const folder = scratchFolder();
  fs.symlinkSync("a", `${folder}/link`);
  fs.symlinkSync(".", `${folder}/here`);
  open(`${folder}/a`);
  for (const name of ["link", "here/a"])
    expect(refusal(() => open(`${folder}/${name}`)).message).toContain("two outputs");
  expect(() => OutputFile.commitAll([open("/dev/null"), open("/dev/null")])).not.toThrow();
});

test("a replaced file keeps its mode, and may have a 255-character name", () => {
  const name = "x".repeat(255);
  const path = `${scratchFolder({ [name]: "" })}/${name}`;
  fs.chmodSync(path, 0o777);
  open(path).save("new");
  expect([read(path), fs.statSync(path).mode & 0o777]).toEqual(["new", 0o777]);
});

test("a stale temporary file with our own process id does not block a write", () => {
  const left = `.a.${process.pid}.tmp`;
  const folder = scratchFolder({ [left]: "half" });
  open(`${folder}/a`).save("new");
  expect([read(`${folder}/a`), read(`${folder}/${left}`)]).toEqual(["new", "half"]);
});

test("a file that appears during the work is kept, and the output is saved under another name", () => {
  const folder = scratchFolder();
  const file = open(`${folder}/a.load`);
  file.check();
  fs.writeFileSync(`${folder}/a.load`, "mine");
  expect(refusal(() => file.save("new")).remedy).toContain("a-2.load");
  expect([read(`${folder}/a.load`), read(`${folder}/a-2.load`)]).toEqual(["mine", "new"]);
});

test.runIf(fs.existsSync("/dev/full"))("no output is replaced if another output fails with a full disk", () => {
  const folder = scratchFolder({ a: "old" });
  const files = [open(`${folder}/a`, "replaces-anything"), open("/dev/full")];
  for (const file of files) file.write("new");
  expect(refusal(() => OutputFile.commitAll(files)).message).toContain("ENOSPC");
  expect([fs.readdirSync(folder), read(`${folder}/a`)]).toEqual([["a"], "old"]);
});

test("a build removes the temporary files that a killed first build left", () => {
  const folder = scratchFolder({ ".a.c.41.tmp": "half", "sub/.b.c.41.tmp": "half" });
  build(folder, { "a.c": "new", "sub/b.c": "new" });
  expect(fs.readdirSync(folder, { recursive: true }).sort()).toEqual(["a.c", "downclock.sha256", "sub", "sub/b.c"]);
});

test.each([0, 1, 2, 3])("a build that dies after %i renames does not block the next", (count) => {
  const folder = scratchFolder();
  build(folder, { "a.c": "first", "gone.c": "first" });
  const rename = fs.renameSync;
  let left = count;
  const spy = vi.spyOn(fs, "renameSync").mockImplementation((from, to) => {
    if (left-- === 0) throw new Error("killed");
    rename(from, to);
  });
  syncBuiltinESMExports();
  onTestFinished(() => {
    spy.mockRestore();
    syncBuiltinESMExports();
  });
  expect(() => build(folder, { "a.c": "second", "b.c": "second" })).toThrow("killed");
  build(folder, { "a.c": "third" });
  expect([fs.readdirSync(folder), read(`${folder}/a.c`)]).toEqual([["a.c", "downclock.sha256"], "third"]);
});

test("converted line endings do not count as an edit to a build folder, but a write-protected file is kept", () => {
  const folder = scratchFolder();
  build(folder, { "a.c": "one\ntwo\n" });
  for (const name of fs.readdirSync(folder)) {
    fs.writeFileSync(`${folder}/${name}`, read(`${folder}/${name}`).replaceAll("\n", "\r\n"));
  }
  build(folder, { "a.c": "new" });
  fs.chmodSync(`${folder}/a.c`, 0o444);
  expect(refusal(() => new OutputFolder(folder).check()).message).toContain("a.c is write-protected");
});

test("--force replaces the files that a build makes, and deletes nothing of the user's", () => {
  const folder = scratchFolder({ "notes.txt": "mine", "a.c": "mine" });
  build(folder, { "a.c": "first", "b.c": "first" }, true);
  for (const name of ["a.c", "b.c"]) fs.writeFileSync(`${folder}/${name}`, "edited");
  build(folder, { "a.c": "second" }, true);
  expect(["notes.txt", "a.c", "b.c"].map((name) => read(`${folder}/${name}`))).toEqual(["mine", "second", "edited"]);
});

test("a build that fails leaves no new folder", () => {
  const parent = scratchFolder();
  refusal(() => build(`${parent}/out/deep`, { "a.c": "new", [`${"x".repeat(300)}.c`]: "new" }));
  expect(fs.readdirSync(parent)).toEqual([]);
});
