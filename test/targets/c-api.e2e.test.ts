import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { needsProgram, root } from "../support/environment.js";
import { buildInProcess, make, sharedFolder } from "./support.js";

const folder = sharedFolder();
const fixtures = `${root}/test/targets/fixtures`;
const STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"];
const QUEUE_IS_FULL = "warning: notifiers: the queue is full, so events are lost; run the pending work after each call";

function run(program: string, ...words: string[]): string[] {
  const { status, stdout, stderr } = spawnSync(program, words, { encoding: "utf8", timeout: 60_000 });
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  return stdout.split("\n").slice(0, -1);
}

const linked = new Set<string>();

/** Links a program with the firmware in `project`, and with a port that runs on this machine. */
function link(context, project: string, source: string): string {
  needsProgram(context, "cc");
  const program = `${project}.out`;
  if (linked.has(program)) return program;
  const sources = [source, `${fixtures}/generic_port.c`, `${project}/downclock.c`];
  const checks = ["-fsanitize=undefined", "-fsanitize-undefined-trap-on-error"];
  run("cc", "-std=c99", ...STRICT, ...checks, `-I${project}`, ...sources, "-o", program);
  linked.add(program);
  return program;
}

test("the example makes a timed frequency request, and gets its notifiers", async (context) => {
  const output = `${folder}/boost`;
  await buildInProcess("generic", { target: "c", with: ["freq-qos", "notifiers"], duration: "200ms", output });
  expect(run(link(context, output, `${root}/examples/c/touch_boost.c`))).toEqual([
    "touch: the floor is 1200000 kHz",
    "touch: the clock is 1200000 kHz",
    "touch: the floor is 0 kHz",
    "touch: the clock is 400000 kHz",
  ]);
  const imports = WebAssembly.Module.imports(new WebAssembly.Module(readFileSync(`${output}/downclock.wasm`)));
  expect(imports.map(({ name }) => name).sort()).toEqual(["abort", "log", "maskInterrupts", "read32", "write32"]);
});

describe("a build with every part", () => {
  const output = `${folder}/all`;
  beforeAll(async () => {
    const overlays = [`${folder}/parts.overlay`];
    const device = (name) => `${name} { compatible = "downclock,device"; power-microwatt = <1000>; };`;
    writeFileSync(overlays[0], `/ { ${["gps-l1", "gps_l1", "radio"].map(device).join(" ")} };`);
    writeFileSync(`${folder}/by-index.ts`, readFileSync(`${fixtures}/by-index.as.ts`));
    const parts = ["all", "performance", `${folder}/by-index.ts`];
    await buildInProcess("generic", { overlays, target: "c", with: parts, duration: "200ms", output });
  });

  const upTo = (count: number) => Array.from({ length: count }, (_, index) => index + 1);
  test.for([
    [
      "a request expires on time, and a transition is reported before the clock changes",
      "timeout",
      [
        "800000 kHz at 0 ms",
        "before 400000 to 800000, hardware at 400000",
        "after 400000 to 800000, hardware at 800000",
        "0 kHz at 35 ms",
        "before 800000 to 400000, hardware at 800000",
        "after 800000 to 400000, hardware at 400000",
      ],
    ],
    ["a device's notifiers are called only when its limit changes", "devices", ["own 300", "radio 300", "cpu2 50"]],
    ["points are reported", "points", ["registered 0", "set 0", 1200000, "set -1", "unregistered 0"]],
    ["names select policies, tunables and metrics", "tunables", [0, 0, 800000, 0, 0, 0, 0, 1200000, 0, 400000]],
    ["a callback may remove itself, and make other calls", "removal", ["once 300", 0, "throughput 7"]],
    [
      "a full queue keeps the latest value, and warns once",
      "overflow",
      [QUEUE_IS_FULL, ...[...upTo(32), 100].map((us) => `latency ${us}`)],
    ],
    ["a bad call returns its errno", "errors", Array(8).fill(1)],
  ])("%s", ([, name, lines], context) => {
    expect(run(link(context, output, `${fixtures}/api_cases.c`), name)).toEqual(lines.map(String));
  });

  test("names that collide in C each get a number", () => {
    expect(readFileSync(`${output}/downclock.h`, "utf8").match(/^#define DOWNCLOCK_EXTERNAL_DEVICE_.*/gm)).toEqual([
      '#define DOWNCLOCK_EXTERNAL_DEVICE_GPS_L1_1 0 /* "gps-l1" */',
      '#define DOWNCLOCK_EXTERNAL_DEVICE_GPS_L1_2 1 /* "gps_l1" */',
      "#define DOWNCLOCK_EXTERNAL_DEVICE_RADIO 2",
    ]);
  });

  test("still replays on ARM, with no C library", (context) => {
    for (const program of ["make", "arm-none-eabi-gcc", "qemu-system-arm"]) needsProgram(context, program);
    const replay = make(output, "replay", `CFLAGS=-Os ${STRICT.join(" ")}`);
    expect(replay).toEqual({ status: 0, output: expect.stringContaining("the same as the WASM") });
  });
});
