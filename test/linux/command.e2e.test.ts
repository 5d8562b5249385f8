import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { isDownloaded, KIT_FOLDER } from "../../bench/linux/download.js";
import { readRuns } from "../../bench/linux/set.js";
import { needsProgram, root } from "../support/environment.js";
import { scratchFolder } from "../support/files.js";

/** Runs the command as npm does when it is typed in `folder`. */
const linux = (folder: string, args: string[], env = {}) =>
  spawnSync(process.execPath, ["scripts/linux.mjs", ...args], {
    cwd: root,
    encoding: "utf8",
    env: { ...process.env, INIT_CWD: folder, LINUX_KIT: KIT_FOLDER, ...env },
  });

test("score needs no other program", () => {
  const folder = scratchFolder();
  const { status, stdout } = linux(folder, ["score", "--match", "^duty25", "--json"], { PATH: folder });
  expect(status).toBe(0);
  expect(JSON.parse(stdout).summary).toMatchObject([
    { group: "one CPU", mode: "replay", runs: 3 },
    { group: "one CPU", mode: "tasks", runs: 3 },
  ]);
});

test.runIf(process.arch === "x64")("record names the packages that are missing, and writes nothing", () => {
  const folder = scratchFolder();
  expect(linux(folder, ["record", "set"], { PATH: folder }).stderr).toContain("recording needs Debian on amd64");

  // Any program that starts will do, because the command only checks that these are installed.
  for (const name of ["apt-get", "make", "gcc", "xz", "tar"]) symlinkSync(process.execPath, `${folder}/${name}`);
  expect(linux(folder, ["record", "set"], { PATH: folder })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("apt-get install qemu-system-arm device-tree-compiler\n"),
  });
  expect(existsSync(`${folder}/set`)).toBe(false);
});

test("record runs a task set under Linux, scores it, and keeps it when asked again", (context) => {
  context.skip(!isDownloaded(), "there is no kernel: run npm run linux -- download");
  needsProgram(context, "qemu-system-aarch64");
  // A SCHED_FIFO task holds schedutil at 1800 MHz, where each of these 380 jobs takes 1 ms.
  const folder = scratchFolder({ "mine.txt": "rt 1 0 10000 1800 100000 3900000 0\n" });
  const args = ["record", "set", "one:mine.txt", "--governors", "schedutil"];
  expect(linux(folder, args)).toMatchObject({ status: 0, stdout: expect.stringContaining("| one CPU | tasks ") });

  const [run] = readRuns(`${folder}/set`);
  expect(run).toMatchObject({ name: "mine.schedutil.one", jobs: 380, missedJobs: 0 });
  expect(run.domains[0].meanMhz).toBeGreaterThan(1750);
  expect(run.busySeconds[0]).toBeCloseTo(0.33, 1);

  const trace = readFileSync(`${folder}/set/${run.trace}`);
  expect(linux(folder, args)).toMatchObject({ status: 0, stderr: expect.not.stringContaining("booting") });
  expect(readFileSync(`${folder}/set/${run.trace}`)).toEqual(trace);
});
