import { existsSync, readFileSync } from "node:fs";
import { beforeEach, expect, test } from "vitest";
import { runCli } from "../support/cli.js";
import { needsProgram, root } from "../support/environment.js";
import { scratchFolder } from "../support/files.js";
import { FIXTURES, policyWith } from "./policies.js";

beforeEach((context) => {
  for (const program of ["clang", "wasm-ld"]) needsProgram(context, program);
});

async function build(policy: string, files = {}, more: string[] = [], workload = "video") {
  const cwd = scratchFolder(files);
  const words = ["build", "beagleboard", "--target", "zephyr", "--workload", workload, "-o", "out", "--policy", policy];
  const read = (path: string) => readFileSync(`${cwd}/out/${path}`, "utf8");
  return { ...(await runCli([...words, ...more], { cwd })), read, hasOutput: existsSync(`${cwd}/out`) };
}

test("the module has a copy of the policy, its options with their values, and what it calls", async () => {
  const source = `${FIXTURES}/by_threads.c`;
  const set = ["CONFIG_BY_THREADS_PRIORITY=-3", "CONFIG_BY_THREADS_DOUBLE=y", "interval=20ms"];
  const { json, read } = await build(source, {}, ["--json", ...set.flatMap((setting) => ["--set", setting])]);
  expect(json()).toMatchObject({ target: "zephyr", policies: ["by_threads"], copiedFiles: ["src/by_threads.c"] });
  expect(json().sameChoices).toBeGreaterThan(100);
  expect(read("src/by_threads.c")).toBe(readFileSync(source, "utf8"));
  expect(read("CMakeLists.txt")).toContain("zephyr_library_sources(src/by_threads.c)");
  expect(read("Kconfig")).toMatch(/select THREAD_MONITOR.*config BY_THREADS_PRIORITY\n.*\trange -16 14/s);
  expect(read("downclock.conf").split("\n")).toEqual(
    expect.arrayContaining([
      "CONFIG_BY_THREADS_PRIORITY=-3",
      "CONFIG_BY_THREADS_DOUBLE=y",
      "CONFIG_CPU_FREQ_INTERVAL_MS=20",
    ]),
  );
});

test("the policy's headers are copied, and a name that CMake cannot take is replaced", async () => {
  const files = {
    "a b/src/my policy.c": policyWith("index = INDEX;", '#include "../inc/index.h"'),
    "a b/inc/index.h": "#define INDEX 1",
  };
  const { stdout, read } = await build("a b/src/my policy.c", files);
  expect(stdout).toContain("src/src/policy.c, src/inc/index.h");
  expect(read("src/inc/index.h")).toBe("#define INDEX 1");
});

test("the overlay leaves out the p-states that the limits forbid", async () => {
  const { read, stderr } = await build(`${FIXTURES}/by_load.c`, {}, [
    "--set",
    "min-freq=500MHz",
    "--set",
    "max-freq=550MHz",
  ]);
  expect(read("downclock.overlay").match(/\d+ MHz(?=,)/g), stderr).toEqual(["550 MHz", "500 MHz"]);
});

test.each([
  ["index = 1;", "max-freq=550MHz", /chooses 550 MHz in the simulator, and would choose 500 MHz in Zephyr/],
  ["", "interval=1500us", /the interval is 1.5 ms, and Zephyr's is in whole ms/],
  ["load = DT_PROP(DT_NODELABEL(pstate_0), clock_frequency);", "interval=10ms", /reads clock-frequency/],
])("%s with %s would differ in Zephyr, so nothing is written", async (body, setting, cause) => {
  const { status, stderr, hasOutput } = await build("mine.c", { "mine.c": policyWith(body) }, ["--set", setting]);
  expect(stderr).toMatch(cause);
  expect({ status, hasOutput }).toEqual({ status: 1, hasOutput: false });
});

test("nothing is written for a board with thermal trips, which the module would not apply", async () => {
  const { status, stderr, hasOutput } = await build(`${FIXTURES}/by_load.c`, {}, [
    "--overlay",
    `${root}/examples/heat.overlay`,
  ]);
  expect(stderr).toContain("has thermal trips, and a module would not apply them");
  expect({ status, hasOutput }).toEqual({ status: 1, hasOutput: false });
});

test("nothing is written if a QoS request overrides the policy in the trial", async () => {
  const workload =
    "base: { workload: video }\nduration: 1s\nactions: [{ at: 0.5s, do: qos add radio min-freq 550MHz }]";
  const files = { "mine.c": policyWith("index = 4;"), "qos.yaml": workload };
  const { status, stderr, hasOutput } = await build("mine.c", files, [], "qos.yaml");
  expect(stderr).toContain("chooses 125 MHz, and a limit that Zephyr lacks changes that to 550 MHz");
  expect({ status, hasOutput }).toEqual({ status: 1, hasOutput: false });
});

test("the module selects a symbol that the code reads, if the policy's own Kconfig entry selects it", async () => {
  const files = {
    "mine.c": policyWith("index = CONFIG_FPU;"),
    Kconfig: 'choice CPU_FREQ_POLICY\nconfig CPU_FREQ_POLICY_MINE\n bool "Mine"\n select FPU\nendchoice',
  };
  expect((await build("mine.c", files)).read("Kconfig")).toContain("\tselect FPU\n");
});

test.each([
  ["cpu0", 1],
  ["absent_sensor", 0],
])("with an #if on the node %s, build exits %i", async (label, expected) => {
  const text = policyWith("", `#if DT_NODE_EXISTS(DT_NODELABEL(${label}))\n#define HAS_NODE\n#endif`);
  const { status, stderr } = await build("mine.c", { "mine.c": text });
  expect(status, stderr).toBe(expected);
  expect(stderr.includes(`tests for the node ${label}`)).toBe(expected === 1);
});

test("the module asks for a full C library if the policy includes math.h", async () => {
  const { read } = await build("mine.c", {
    "mine.c": policyWith("index = roundf(load / 50.0f);", "#include <math.h>"),
  });
  expect(read("Kconfig")).toContain("\tselect REQUIRES_FULL_LIBC\n");
});
