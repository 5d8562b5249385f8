import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { beforeEach, expect, test } from "vitest";
import { findTool, type Tool } from "../../host/toolchain/c-policy/tools.js";
import { CLI, runCli, spawnCli } from "../support/cli.js";
import { needsProgram, root } from "../support/environment.js";
import { scratchFolder } from "../support/files.js";
import { BODY_LINE, FIXTURES, policyWith } from "./policies.js";

beforeEach((context) => {
  for (const program of ["clang", "wasm-ld", "llvm-symbolizer"]) needsProgram(context, program);
});

const BY_LOAD = `${FIXTURES}/by_load.c`;

/** A folder for the PATH, with each of `tools` under the name that Debian gives to one version. */
function pathWith(...tools: Tool[]): string {
  const folder = scratchFolder();
  for (const tool of tools) symlinkSync(findTool(tool), `${folder}/${tool}-99`);
  return folder;
}

test.each(["beagleboard", "cppc"])("on %s, a threshold policy in C runs as on-demand does", async (board) => {
  const run = async (policy: string) => {
    const words = [
      "run",
      board,
      "--os",
      "zephyr",
      "--workload",
      "video",
      "--duration",
      "3s",
      "--json",
      "--policy",
      policy,
    ];
    const { domains, energy, deadlines } = (await runCli(words)).json();
    return { domains: domains.map(({ transitions }) => transitions), energy, deadlines };
  };
  const inC = await run(BY_LOAD);
  expect(Math.max(...inC.domains)).toBeGreaterThan(10);
  expect(inC).toEqual(await run("on-demand"));
});

test("a fault in a run is a violation at the line of C, with programs that have a version suffix", async () => {
  const cwd = scratchFolder({ "mine.c": policyWith("while (k_uptime_get() > 100) {}") });
  const env = { PATH: pathWith("clang", "wasm-ld", "llvm-symbolizer") };
  const { status, stdout } = await runCli("run beagleboard --policy mine.c --json", { cwd, env });
  expect(status).toBe(1);
  expect(stdout).toContain(`"mine.c:${BODY_LINE}:`);
  expect(stdout).toContain("no answer after 10000000 instructions");
});

test("a second run needs no compiler, and a fault without llvm-symbolizer names its package", async () => {
  const cwd = scratchFolder({ "mine.c": policyWith('__ASSERT(k_uptime_get() < 100, "too late");') });
  const line = "run beagleboard --policy mine.c --json";
  const { stderr } = await runCli(line, { cwd, env: { PATH: pathWith("clang") } });
  expect(stderr).toMatch(/needs wasm-ld, which is not on the PATH.*apt install lld/s);
  await runCli(line, { cwd });
  const { status, stdout } = spawnCli(line, { cwd, env: { PATH: cwd } });
  expect(status).toBe(1);
  expect(stdout).toMatch(/assertion failed: too late.*apt install llvm/s);
});

test("the policy's warnings and errors are in the result's log", async () => {
  const cwd = scratchFolder({
    "mine.c": policyWith('LOG_WRN("at %lld ms", k_uptime_get()); LOG_INF("no"); return -EIO;'),
  });
  const { log } = (await runCli("run beagleboard --policy mine.c --duration 50ms --json", { cwd })).json();
  expect(log.lines.slice(0, 2)).toMatchObject([
    { level: "warning", message: "at 10 ms" },
    { level: "error", message: "cpu_freq_policy_select_pstate returned -5, so the p-state stays" },
  ]);
});

test("compare and shell take a policy in C", async () => {
  const compared = await runCli([
    "compare",
    "beagleboard",
    "--workload",
    "audio",
    "--duration",
    "1s",
    "--policy",
    BY_LOAD,
  ]);
  expect(compared.stdout).toContain("by_load");
  const cwd = scratchFolder({ "mine.c": policyWith("index = 2;") });
  const words = [CLI, "shell", "beagleboard", "--policy", "mine.c"];
  const input = "run 1s\ncat /sys/devices/system/cpu/cpu0/cpufreq/scaling_cur_freq\n";
  expect(execFileSync(process.execPath, words, { cwd, input, encoding: "utf8" })).toContain("500000");
});

test("tune's threads search the thresholds of a policy in C, and the overlay gives the tuned result", async () => {
  const cwd = scratchFolder({ "by_load.c": readFileSync(BY_LOAD) });
  const common = "beagleboard --os zephyr --workload video --duration 2s --json";
  const tuned = await runCli(
    `tune ${common} --policy by_load.c --budget 40 --jobs 2 --ignore sensitivity -o out.overlay`,
    { cwd },
  );
  expect(tuned.status, tuned.stderr).toBe(0);
  expect(readFileSync(`${cwd}/out.overlay`, "utf8")).toMatch(/load-threshold.*by_load\.c|by_load\.c.*load-threshold/s);
  expect(readFileSync(`${cwd}/out.overlay`, "utf8")).not.toContain("min-freq");
  const joulesWith = async (words: string) =>
    (await runCli(`run ${common} ${words}`, { cwd })).json().energy.totalJoules;
  expect(await joulesWith("--overlay out.overlay")).toBeLessThan(await joulesWith("--policy by_load.c"));
});

test("new policy --lang c writes a policy whose test passes", async () => {
  const cwd = scratchFolder();
  mkdirSync(`${cwd}/node_modules`);
  symlinkSync(root, `${cwd}/node_modules/downclock`);
  symlinkSync(`${root}/node_modules/vitest`, `${cwd}/node_modules/vitest`);
  const { stdout } = await runCli("new policy my-own --lang c", { cwd });
  expect(stdout).toContain("wrote my-own.c\nwrote my-own.test.ts\nwrote Kconfig.my-own\n");
  const vitest = spawnSync(process.execPath, [`${root}/node_modules/vitest/vitest.mjs`, "run"], {
    cwd,
    encoding: "utf8",
  });
  expect(vitest.status, vitest.stdout + vitest.stderr).toBe(0);
});
