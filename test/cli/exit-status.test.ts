import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, openSync, readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { CLI, runCli, spawnCli } from "../support/cli.js";
import { scratchFile, scratchFolder } from "../support/files.js";

const filesIn = (folder: string) =>
  readdirSync(folder).map((name) => [name, readFileSync(`${folder}/${name}`, "utf8")]);

test.each([
  ["run generic -v --duration 20s --expect deadlines.total=1 --report r.html", 1],
  ["run generic -v --json --duration 20s --expect deadlines.total=1 --csv r.csv", 1],
  ["run generic --duration 2s --mmio-log /dev/stdout --csv r.csv", 0],
  ["run no-such-board", 2],
  ["tune generic --duration 100ms --budget 2 -j 1 -o t.overlay", 0],
  ["shell generic -c help -c help --command=save\ts.yaml -c nonsense", 2],
])("with its stdout and stderr closed, %s has the same status and files", async (command, status) => {
  const [open, closed] = [scratchFolder(), scratchFolder()];
  const child = spawn(process.execPath, [CLI, ...command.split(" ")], { cwd: closed });
  child.stdout.destroy();
  child.stderr.destroy();
  const [closedStatus] = await once(child, "exit");
  expect([(await runCli(command, { cwd: open })).status, closedStatus]).toEqual([status, status]);
  expect(filesIn(closed)).toEqual(filesIn(open));
  expect(readdirSync(closed)).toHaveLength(command.includes("no-such") ? 0 : 1);
});

/** Runs the command with its stdout redirected to `path`: as by `>` if `flags` is "w", and as by `>>` if it is "a". */
function redirected(command: string, cwd: string, path: string, flags: "w" | "a") {
  const stdout = openSync(resolve(cwd, path), flags);
  try {
    const stdio = ["ignore", stdout, "pipe"];
    return spawnSync(process.execPath, [CLI, ...command.split(" ")], { cwd, stdio, encoding: "utf8" });
  } finally {
    closeSync(stdout);
  }
}

test.runIf(existsSync("/dev/full")).each(["boards", "--help", "port generic", "run generic -v --duration 100d", "ui"])(
  "%s reports a full stdout",
  (command) => {
    expect(redirected(command, scratchFolder(), "/dev/full", "w")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("cannot write to stdout (ENOSPC)"),
    });
  },
);

test("/dev/stdout appends to a redirected stdout, and -o rejects the file that stdout is redirected to", () => {
  const cwd = scratchFolder({ log: "earlier\n" });
  expect(redirected("run generic --duration 10ms --csv /dev/stdout", cwd, "log", "a").status).toBe(0);
  expect(readFileSync(`${cwd}/log`, "utf8")).toMatch(/^earlier\nstart_s,.*deadlines/s);
  expect(redirected("port generic -o a", cwd, "a", "w").stderr).toContain("stdout is redirected to a too");
});

/** Runs the command after `code`, which injects a bug into the main thread or in the workers. */
function withBug(command: string, thread: "main" | "worker", code: string) {
  const cwd = scratchFolder();
  const condition = `require("node:worker_threads").isMainThread === ${thread === "main"}`;
  const hook = scratchFile("bug.cjs", `if (${condition}) { ${code} }`);
  return { ...spawnCli(command, { cwd, env: { NODE_OPTIONS: `--require "${hook}"` } }), files: readdirSync(cwd) };
}

const THROW = 'WebAssembly.Instance = function () { throw new TypeError("planted"); };';
/** Runs `code` once the command has begun to boot a board. */
const atBoot = (code: string) =>
  `const { Instance } = WebAssembly; WebAssembly.Instance = function (...all) { ${code}; return new Instance(...all); };`;

test.each([
  ["run generic --csv a", "main"],
  ["stress generic --seeds 1", "worker"],
  ["tune generic --duration 100ms --budget 2 --jobs 2 -o a", "worker"],
])("a bug in the %s command's %s thread exits 70, and names source lines", (command, thread) => {
  const { status, stderr, files } = withBug(command, thread, THROW);
  expect([status, files]).toEqual([70, []]);
  expect(stderr).toMatch(/please report.*TypeError: planted/s);
  const [, file, line] = /\((host\/firmware\/\w+\.ts):(\d+):\d+\)/.exec(stderr);
  expect(readFileSync(file, "utf8").split("\n")[line - 1]).toContain("instantiateSync");
});

test.each([
  ["an unhandled rejection", "run generic --csv a", "main", atBoot('Promise.reject(new Error("planted"))'), "planted"],
  ["an exception in a callback", "run generic", "main", atBoot("setImmediate(() => planted())"), "planted"],
  ["a worker that exits", "stress generic --seeds 1", "worker", "process.exit(0)", "exited early"],
  [
    "a promise that never settles",
    "run generic",
    "main",
    'require("timers/promises").setImmediate = () => new Promise(() => {})',
    "before it had finished",
  ],
])("%s exits 70", (_, command, thread, code, text) => {
  expect(withBug(command, thread, code)).toMatchObject({
    status: 70,
    stderr: expect.stringContaining(text),
    files: [],
  });
});
