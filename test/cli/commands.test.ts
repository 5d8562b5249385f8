import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test, vi } from "vitest";
import { palette, wrap, wrapHeading } from "../../host/common/text.js";
import { createSimulation, loadBoard } from "../../host/index.js";
import { formatRun } from "../../host/run/text/summary.js";
import { CLI, runCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { scratchFile, scratchFolder } from "../support/files.js";

const maxLineLength = (text: string) => Math.max(...text.split("\n").map((line) => line.length));

describe("run", () => {
  test("prints a timeline, residency and totals, plain and within 80 columns", async () => {
    const { status, stdout, stderr } = await runCli("run beagleboard");
    expect([status, stderr]).toEqual([0, ""]);
    expect(stdout).toMatch(/^beagleboard \(OMAP3530\) · on-demand every 10 ms · video · 10 s\n\nload +[▁-█]+/);
    for (const pattern of [
      /^clock +[▁-█]+/m,
      /^600 MHz +1.350 V +█+ +\d+%$/m,
      /^deadlines .* of 300/m,
      /^energy .* J, .*assumed/m,
    ]) {
      expect(stdout).toMatch(pattern);
    }
    expect(stdout).not.toContain("\x1b");
    expect(maxLineLength(stdout)).toBeLessThanOrEqual(80);
  });

  test("coloured output has the same text as plain output", async () => {
    const simulation = await createSimulation("beagleboard", { policy: "powersave" });
    const [coloured, plain] = [true, false].map((has) => formatRun(simulation.run(), simulation, "chip", palette(has)));
    expect(coloured).not.toBe(plain);
    expect(coloured.replace(/\p{Cc}\[\d+m/gu, "")).toBe(plain);
    expect(plain).toMatch(/^late +×/m);
  });

  test("--json prints only the library's result, even with --verbose", async () => {
    const { json, stderr } = await runCli("run beagleboard-xm --workload bursty --duration 2s --json --verbose");
    expect(json()).toEqual((await createSimulation("beagleboard-xm", { workload: "bursty", duration: "2s" })).run());
    expect(stderr).toMatch(/load/);
  });

  test("--verbose has a line for each decision, with its load and choice", async () => {
    const lines = (await runCli("run beagleboard -w steady --duration 45ms -v --set max-freq=250MHz")).stdout.split(
      "\n",
    );
    expect(lines.filter((line) => line.includes(" load "))).toHaveLength(4);
    expect(lines[2]).toMatch(
      /^ +0\.030\d+ s +load +7\d\.\d% over +[\d.]+ ms at 250 MHz +→ 550 MHz, limited to 250 MHz$/,
    );
  });

  test("says how a recording was mapped onto the board", async () => {
    const path = scratchFile("x.load", "hw.ncpu=2\ndev.cpu.0.freq=1200\n100 1 0 0 0 1 1 0 0 0 3\n");
    const text = (await runCli(["run", "beagleboard", "-w", path, "--slack", "5ms"])).stdout.replace(/\s+/g, " ");
    expect(text).toContain(
      "recorded CPUs 0-1 on CPU 0; cycles × 1 each job is assumed to be due 5 ms after its recorded end",
    );
  });

  test("an unmet expectation exits 1, and says what was found", async () => {
    const words = ["run", "beagleboard", "-w", "examples/player.yaml", "--expect", "energy.totalJoules>0.1"];
    expect((await runCli(words)).status).toBe(0);
    const failed = await runCli([...words, "--expect", "energy.totalJoules=<0.2"]);
    expect([failed.status, failed.stdout]).toEqual([
      1,
      expect.stringMatching(/^FAILED +energy.totalJoules is [\d.]+, expected <0.2$/m),
    ]);
    expect(await runCli([...words, "--policy", "powersave", "--json"])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("FAILED"),
    });
  });

  test("a violation exits 1 with its time, register, field, rule and source line", async () => {
    const overlay = scratchFile("low.overlay", "&pstate_0 { voltage-microvolt = <1200000>; };");
    const { status, stdout } = await runCli(["run", "beagleboard", "--overlay", overlay, "-p", "performance"]);
    expect(status).toBe(1);
    expect(stdout).toMatch(
      /rule +voltage-carries-clock, at [\d.]+ µs\n +access +MPU_CM.CM_CLKEN_PLL_MPU.EN_MPU_DPLL at 0x48004904\n +source +assembly\/drivers\/omap3\/dpll.ts:\d+/,
    );
  });

  test("control characters in a task's name do not reach the terminal", async () => {
    const path = scratchFile("w.yaml", 'tasks: [{ name: "\\e[2Jx", work: 1Gcycles, deadline: 1ms }]');
    for (const words of [
      ["run", "beagleboard", "-w", path],
      ["workloads", path],
    ]) {
      expect((await runCli(words)).stdout).toMatch(/^[^\p{Cc}]*\uFFFD\[2Jx/mu);
    }
  });
});

describe("--mmio-log", () => {
  test("names each register and field", async () => {
    const cwd = scratchFolder();
    await runCli("run beagleboard -p powersave --duration 1ms --mmio-log bus.log", { cwd });
    expect(readdirSync(cwd)).toEqual(["bus.log"]);
    expect(readFileSync(`${cwd}/bus.log`, "utf8")).toMatch(
      /^ +0\.\d{9} W 0x48004904 0x00000035 MPU_CM.CM_CLKEN_PLL_MPU +MPU_DPLL_FREQSEL=3 EN_MPU_DPLL=5\(bypass\)$/m,
    );
  });

  test("does not overwrite an input, and keeps the old log if the run fails", async () => {
    const files = {
      "a.overlay": '#include "included.dtsi"\n',
      "w.yaml": "tasks: []",
      "bus.log": "old",
      "included.dtsi": "/ { };",
    };
    const cwd = scratchFolder(files);
    expect((await runCli("run beagleboard -w w.yaml --mmio-log ./w.yaml", { cwd })).status).toBe(2);
    expect((await runCli("run beagleboard --overlay a.overlay --decisions included.dtsi", { cwd })).stderr).toMatch(
      /is an input/,
    );
    expect((await runCli("run beagleboard -p nope --mmio-log bus.log", { cwd })).status).toBe(2);
    expect(Object.fromEntries(readdirSync(cwd).map((name) => [name, readFileSync(`${cwd}/${name}`, "utf8")]))).toEqual(
      files,
    );
  });

  test("a long run shows progress, and Ctrl-C leaves no file", async () => {
    const cwd = scratchFolder();
    const child = spawn(process.execPath, [CLI, ..."run beagleboard --duration 90d --mmio-log bus.log".split(" ")], {
      cwd,
    });
    let stderr = "";
    child.stderr.on("data", (text) => {
      stderr += text;
    });
    try {
      await vi.waitFor(() => expect(stderr).toMatch(/^simulated \d+ s of 7776000 s/), 30_000);
    } finally {
      child.kill("SIGINT");
    }
    expect([(await once(child, "exit"))[0], readdirSync(cwd)]).toEqual([130, []]);
  });
});

test.each([
  ["boards", /^beagleboard-xm +BeagleBoard-xM/m, "beagleboard"],
  ["policies", /^userspace\n.*\n +frequency /m, "on-demand"],
  ["workloads", /^audio +0.5 ms of work every 10 ms, on CPU 0$/m, "idle"],
])("the %s command prints its list as text and as JSON", async (command, pattern, first) => {
  const { stdout } = await runCli(command);
  expect(stdout).toMatch(pattern);
  expect(maxLineLength(stdout)).toBeLessThanOrEqual(80);
  const document = (await runCli([command, "--json"])).json();
  expect([document.format, document[command][0].name]).toEqual([1, first]);
});

test("workloads describes a file of tasks", async () => {
  expect((await runCli("workloads examples/player.yaml")).stdout).toMatch(/audio +480 kcycles every 10 ms/);
});

test("--version prints the package's version, and --help has examples", async () => {
  expect((await runCli("--version")).stdout.trim()).toBe(
    JSON.parse(readFileSync(`${root}/package.json`, "utf8")).version,
  );
  for (const words of ["--help", "run --help", "workloads -h"]) {
    expect(await runCli(words)).toMatchObject({ status: 0, stdout: expect.stringMatching(/Examples:\n +downclock /) });
  }
});

test.each([
  ["rnu beagleboard", "rnu", /did you mean run/],
  ["run beagelboard", "beagelboard", /did you mean beagleboard\?/],
  ["run nowhere/board.dts", "nowhere/board.dts", /check the path/],
  ["run beagleboard --polcy x", "--polcy", /did you mean --policy/],
  ["run beagleboard --policy ondemand", "ondemand", /did you mean on-demand/],
  ["run beagleboard --policy=power", "power", /did you mean powersave/],
  ["run beagleboard --policy", "--policy", /write --policy </],
  ["run beagleboard -w vidoe", "vidoe", /did you mean video/],
  ["run beagleboard -w examples/playr.yaml", "examples/playr.yaml", /did you mean examples\/player.yaml/],
  ["run beagleboard -w examples", "examples", /name the workload's file/],
  ["run beagleboard --overlay missing.overlay", "missing.overlay", /./],
  ["run beagleboard --set intreval=5ms", "intreval", /did you mean interval/],
  ["run beagleboard --set frequency=250MHz", "frequency", /belongs to userspace/],
  ["run beagleboard --set max-freq=600MHz --set interval=0", "0", /100 µs to 60 s/],
  ["run beagleboard --set max-freq=600", "600", /600MHz/],
  ["run beagleboard --set interval", "interval", /equals sign/],
  ["run beagleboard --duration 10", "10", /10ms/],
  ["run beagleboard --scale 2", "2", /name a recording/],
  ["run beagleboard --expect deadlines.mised=0", "deadlines.mised", /did you mean missed/],
  ["run beagleboard --mmio-log nowhere/bus.log", "nowhere/bus.log", /create its folder/],
  ["run beagleboard video", "video", /put that option before it/],
  ["run", "", /add a name from `downclock boards`/],
  ["record", "", /add --output <FILE>/],
  ["run beagleboard -o", "-o", /see downclock run --help/],
  ["beagleboard", "beagleboard", /use one of: run, .*, new; see downclock --help/],
])("%s exits 2, and underlines %j", async (words, wrong, remedy) => {
  const { status, stdout, stderr } = await runCli(words);
  const [heading, echo, marks, last] = stderr.split("\n");
  expect([status, stdout, heading, echo]).toEqual([2, "", expect.stringMatching(/^error: /), `  │ downclock ${words}`]);
  expect(echo.slice(marks.indexOf("^"), marks.length)).toBe(wrong);
  expect(marks.indexOf("^")).toBe(wrong ? echo.lastIndexOf(wrong) : echo.length + 1);
  expect(last).toMatch(remedy);
});

test("a workload in the place of the board is named as a workload", async () => {
  expect(await runCli("run examples/navigator.yaml")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/is a workload, not a devicetree.*add --workload examples\/navigator.yaml/s),
  });
});

test("an error in a file shows that file's line", async () => {
  const cwd = scratchFolder({
    "tuning.overlay": "&pstate_0 {\n\tload-threshold = <120>;\n};\n",
    "bad.overlay": "&pstate_0 { a = <1> };",
  });
  expect(await runCli("run beagleboard --overlay tuning.overlay", { cwd })).toMatchObject({
    status: 2,
    stderr: `error: load-threshold is 120, but a load is 0 to 100
  ┌─ tuning.overlay:2:20
2 │  load-threshold = <120>;
  │                    ^^^
  = use 0 to 100; to turn this p-state off, set status = "disabled"
`,
  });
  expect(await runCli("run beagleboard --overlay bad.overlay", { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/bad.overlay:1:\d+\n[\s\S]*\n {2}= /),
  });
});

test("policies lists the interval once, with the default of each policy", async () => {
  const intervalsIn = async (line) =>
    (await runCli(line)).stdout.replace(/\s+/g, " ").match(/interval the time between.*?\)/g);
  expect(await intervalsIn("policies load-target")).toEqual([expect.stringContaining("default 500 ms")]);
  expect(await intervalsIn("policies")).toEqual([expect.stringContaining("default 10 ms")]);
  expect((await runCli("policies")).stdout).toContain("Its default interval is 500 ms.");
});

test.each(["beagleboard", "beagleboard-xm"])("run names the chip of %s as the board's model does", async (name) => {
  const [, chip] = /\((\w+)\)/.exec(loadBoard(name).model);
  expect((await runCli(`run ${name} --duration 10ms`)).stdout).toContain(`${name} (${chip}) · `);
});

test("a long heading breaks between its items, and a number stays with its unit", () => {
  const firstLine = "beagleboard · Zephyr (10 kHz tick) · navigator.yaml for 10 s · 40 trials";
  expect(wrapHeading(`${firstLine} · seed 1`)).toEqual([firstLine, "seed 1"]);
  expect(wrapHeading(`a · ${"word ".repeat(17)}· b`)).toEqual(["a", "word ".repeat(16).trim(), "word · b"]);
  expect(wrap("", `${"x".repeat(76)} 1.2 Mcycles`)).toEqual(["x".repeat(76), "1.2 Mcycles"]);
});
