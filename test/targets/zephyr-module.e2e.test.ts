// `build --target zephyr`. The adapter runs against the stand-in headers in templates/c/check.

import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { TargetMismatch } from "../../host/build/policy/mismatch.js";
import { formatBuild } from "../../host/build/text.js";
import { createSimulation, loadBoard } from "../../host/index.js";
import { runCli } from "../support/cli.js";
import { needsProgram, root } from "../support/environment.js";
import { scratchFile } from "../support/files.js";
import { buildInProcess, make, sharedFolder, withAltered } from "./support.js";

const folder = sharedFolder();
const board = `${root}/examples/mcu.dts`;
const overlays = [`${root}/examples/mcu-measured.overlay`];
const trial = { workload: `${root}/examples/gateway.yaml`, duration: "1s" };
const SETTINGS = { "on-demand": { interval: "10ms" }, pressure: { interval: "10ms", "lowest-priority": 2 } };
const STRICT = "HOST_CFLAGS=-Werror -fsanitize=undefined -fsanitize-undefined-trap-on-error";

const modules = new Map();
/** Builds each policy's module once. */
async function moduleOf(policy: string) {
  const output = `${folder}/${policy}`;
  const options = { ...trial, overlays, policy, set: SETTINGS[policy], target: "zephyr", output };
  if (!modules.has(policy)) modules.set(policy, await buildInProcess(board, options));
  return { output, report: modules.get(policy), read: (path: string) => readFileSync(`${output}/${path}`, "utf8") };
}

function check(context, output: string, ...flags: string[]) {
  for (const program of ["make", "cc"]) needsProgram(context, program);
  return make(output, "check", STRICT, ...flags);
}

async function decisionsOf(policy: string) {
  const decisions = [];
  const options = { ...trial, policy, set: SETTINGS[policy], os: "zephyr", onDecision: (made) => decisions.push(made) };
  (await createSimulation(loadBoard(board, { overlays }), options)).run();
  return decisions;
}

function writePolicy(name: string, traits: string, body: string): string {
  return scratchFile(
    `${name}.ts`,
    `import { Cadence, Policy, PState, Sample, Table } from "downclock/assembly";
     export class Mine extends Policy {
       constructor() { super({ ${traits} }); }
       select(sample: Sample, table: Table): PState { ${body} }
     }`,
  );
}

describe.each(["on-demand", "conservative", "pressure", "schedutil", "just-in-time"])("the module of %s", (policy) => {
  test("has made every choice of the simulator's run", async () => {
    const { report } = await moduleOf(policy);
    const decisions = await decisionsOf(policy);
    expect(new Set(decisions.map(({ targetHz }) => targetHz)).size).toBeGreaterThan(1);
    expect(report).toMatchObject({ sameChoices: decisions.length, usesTracingHooks: policy !== "on-demand" });
  });

  test("makes the image's choices through the adapter", async (context) => {
    const outcome = check(context, (await moduleOf(policy)).output);
    expect(outcome).toEqual({ status: 0, output: expect.stringMatching(/^the same as the WASM/) });
  });

  test("reports its size on a Cortex-M3", async (context) => {
    needsProgram(context, "arm-none-eabi-gcc");
    const { output, report } = await moduleOf(policy);
    const flags = "-mcpu=cortex-m3 -mthumb -Os -ffreestanding -I. -Iinclude -Icheck -r -nostdlib -o size.o";
    // The ARM compiler may come without a C library.
    writeFileSync(`${output}/check/errno.h`, "#define ENODEV 19\n#define EINVAL 22\n");
    const run = (command: string) => spawnSync("sh", ["-c", command], { cwd: output, encoding: "utf8" });
    expect(run(`arm-none-eabi-gcc ${flags} downclock.c zephyr_policy.c`)).toMatchObject({ status: 0, stderr: "" });
    rmSync(`${output}/check/errno.h`);
    const [text, data, bss] = run("arm-none-eabi-size size.o").stdout.match(/\d+/g).map(Number);
    expect(Math.abs(report.module.flashBytes / (text + data) - 1)).toBeLessThan(0.1);
    expect(Math.abs(report.module.ramBytes / (data + bss) - 1)).toBeLessThan(0.05);
    if (policy !== "on-demand") return;
    expect(text + data).toBeLessThan(5650);
    expect(data + bss).toBeLessThan(2700);
  });
});

test.each(["conservative", "pressure", "schedutil", "just-in-time"])(
  "the image of %s sets its timer to tick as often as the simulator does",
  async (policy) => {
    const ticks = (await moduleOf(policy)).read("check/decisions.txt").match(/^timer /gm).length;
    const simulated = (await decisionsOf(policy)).filter(({ reason }) => reason === "tick");
    // One of conservative's ticks that falls in idle runs at the next wake-up, with no timer.
    const timed = simulated.filter(({ hasIdled }) => policy !== "conservative" || !hasIdled);
    expect(timed.length).toBeGreaterThan(10);
    expect(ticks).toBeGreaterThan(0.85 * timed.length);
    expect(ticks).toBeLessThan(1.05 * simulated.length);
  },
);

test("a module that needs only the load selects Zephyr's counters, and no tracing", async () => {
  const { read } = await moduleOf("on-demand");
  expect(read("zephyr/module.yml")).toMatch(/^name: downclock\nbuild:\n {2}cmake: \.\n {2}kconfig: Kconfig$/m);
  expect(read("Kconfig")).toMatch(
    /choice CPU_FREQ_POLICY\n\nconfig CPU_FREQ_POLICY_DOWNCLOCK\n.*\n\tselect THREAD_RUNTIME_STATS/,
  );
  expect(read("Kconfig")).not.toContain("TRACING");
  expect(read("downclock.conf").match(/^CONFIG.*/gm)).toEqual([
    "CONFIG_CPU_FREQ=y",
    "CONFIG_CPU_FREQ_POLICY_DOWNCLOCK=y",
    "CONFIG_CPU_FREQ_INTERVAL_MS=10",
  ]);
  expect(read("downclock.overlay").match(/(?<=load-threshold = <)\d+/g)).toEqual(["50", "20", "0"]);
});

test("the adapter follows a thread that is suspended, changes its priority or is aborted", async (context) => {
  const { output } = await moduleOf("pressure");
  // The weights of the priorities 0, 1 and 2 are 3, 2 and 1. The thresholds are 50, 20 and 0.
  const steps = [
    ["ready 0 1", 1], // 2 of 6
    ["ready 0 2", 0], // 3 of 6
    ["suspend 1", 2], // 1 of 6
    ["priority 2 1", 1], // 2 of 7
    ["abort 0", 0], // 2 of 4
    ["block 0 2\nidle 0", 2],
  ];
  const ticks = steps.map(([event, pstate], index) => `${event}\ntimer ${index + 1}0000000\npstate ${pstate}\n`);
  const script = `start 0\npstate 0\ncreate 0 0\ncreate 1 1\ncreate 2 2\n${ticks.join("")}end\n`;
  const outcome = withAltered(
    `${output}/check/decisions.txt`,
    () => script,
    () => check(context, output),
  );
  expect(outcome).toMatchObject({ status: 0 });
});

test("the adapter says so if there are more threads than the policy has room for", async (context) => {
  const { output } = await moduleOf("schedutil");
  const threads = Array.from({ length: 17 }, (_, thread) => `create ${thread} 0\n`);
  const script = `start 0\npstate 0\n${threads.join("")}idle 0\ntime 1500000000\nend\n`;
  const outcome = withAltered(
    `${output}/check/decisions.txt`,
    () => script,
    () => check(context, output),
  );
  expect(outcome.output).toContain("larger --max-tasks");
});

test.for(["on-demand", "schedutil"])("the adapter of %s logs a failing driver, once", async (policy, context) => {
  const { output } = await moduleOf(policy);
  // Ignores the choices, so that the whole recording is played.
  const alter = (text: string) =>
    text
      .replace("on_driver_call();\n\treturn 0;", "return -1;")
      .replace("return chosen == expected;", "return true;")
      .replace("if (chosen != expected)", "if (chosen < -1)");
  const outcome = withAltered(`${output}/check/check.c`, alter, () => check(context, output, "-B"));
  expect(outcome.output.match(/the p-state driver has failed/g)).toHaveLength(1);
});

// The check's printk() fails under the adapter's lock, because Zephyr's may wake the logging thread and so call a hook.
test("the adapter prints the policy's messages outside its lock", async (context) => {
  const output = `${folder}/hot`;
  const hot = { ...trial, overlays: [`${root}/examples/heat.overlay`], policy: "schedutil", target: "zephyr", output };
  await buildInProcess("beagleboard", hot);
  expect(check(context, output)).toEqual({
    status: 0,
    output: expect.stringMatching(/warning: thermal: the sensor has failed.*error: thermal: the critical trip/s),
  });
});

test("the report says that the hooks use the threads' stacks", async () => {
  const textOf = async (policy) =>
    formatBuild((await moduleOf(policy)).report, "")
      .join(" ")
      .replace(/ +/g, " ");
  expect(await textOf("schedutil")).toContain("on its own stack");
  expect(await textOf("on-demand")).not.toContain("on its own stack");
});

test.for([
  ["a thread that blocks", "_THREAD_SLEEPING | ", ""],
  ["idle", "set_idle(is_idle_thread(thread), now_ns)", "set_idle(false, now_ns)"],
  ["a transition", "downclock_policy_set_current(current, read_time_ns());", ""],
])("the check fails if the adapter misses %s", async ([, text, replacement], context) => {
  const { output } = await moduleOf("schedutil");
  const alter = (source: string) => source.replace(text, replacement);
  const outcome = withAltered(`${output}/zephyr_policy.c`, alter, () => check(context, output, "-B"));
  expect(outcome.output).toMatch(/^check\/decisions.txt:\d+: the (WASM chose|adapter's timer)/);
});

test.for([
  ["on-demand", "another interval"],
  ["schedutil", "tick is slower than"],
])("the adapter of %s does not compile for a kernel whose tick is too slow", async ([policy, message], context) => {
  const { output } = await moduleOf(policy);
  const alter = (text: string) => text.replace(/(?<=TICKS_PER_SEC )\d+/, "64");
  expect(withAltered(`${output}/check/zephyr/kernel.h`, alter, () => check(context, output, "-B")).output).toContain(
    message,
  );
});

test.for(["just-in-time", "schedutil", "linux-ondemand"])(
  "%s follows threads on four CPUs",
  async (policy, context) => {
    const output = `${folder}/smp-${policy}`;
    const report = await buildInProcess("generic", {
      policy,
      workload: "bursty",
      duration: "1s",
      target: "zephyr",
      output,
    });
    expect(report.sameChoices).toBeGreaterThan(50);
    expect(check(context, output)).toMatchObject({ status: 0 });
  },
);

test("a metric reaches a policy that chooses only on a change", async (context) => {
  const policy = scratchFile(
    "mode.ts",
    `import { Cadence, metric, Policy, PState, Sample, Table } from "downclock/assembly";
     const mode = metric({ name: "mode", max: 2 });
     export class Mode extends Policy {
       constructor() { super({ cadence: Cadence.OnChange }); }
       select(sample: Sample, table: Table): PState { return table.at(mode.value); }
     }`,
  );
  const actions = [2, 1].map((mode, index) => ({ at: `${index + 1}0ms`, do: `metric set mode=${mode}` }));
  const workload = { duration: "50ms", tasks: [{ name: "a", period: "10ms", work: "1kcycles" }], actions };
  const output = `${folder}/mode`;
  await buildInProcess(board, { overlays, policy, workload, target: "zephyr", output });
  expect(readFileSync(`${output}/check/decisions.txt`, "utf8")).toMatch(
    /metric 0 2\npstate 2\n.*metric 0 1\npstate 1\n/s,
  );
  expect(check(context, output)).toMatchObject({ status: 0 });
});

test("an interval that is not in whole milliseconds gets the adapter's own timer", async () => {
  const options = { ...trial, overlays, policy: "on-demand", set: { interval: "2500us" }, output: `${folder}/quick` };
  expect(await buildInProcess(board, { ...options, target: "zephyr" })).toMatchObject({
    usesTracingHooks: true,
    maxTasks: 0,
  });
  expect(readFileSync(`${options.output}/check/decisions.txt`, "utf8").match(/^timer /gm).length).toBeGreaterThan(395);
});

describe("build writes nothing if the target would choose otherwise", () => {
  const output = `${folder}/rejected`;
  async function expectMismatch(boardName: string, options: object, message: RegExp) {
    const building = buildInProcess(boardName, { target: "zephyr", output, ...options });
    await expect(building).rejects.toThrow(message);
    await expect(building).rejects.toBeInstanceOf(TargetMismatch);
    expect(existsSync(output)).toBe(false);
  }

  test.each(["--target zephyr", "--policy-only"])(
    "after an action that %s cannot follow, with status 1",
    async (flags) => {
      const text =
        "format: 1\nduration: 100ms\ntasks: [{ name: a, work: 900Mcycles }]\nactions: [{ at: 50ms, do: set max-freq=800MHz }]\n";
      writeFileSync(`${folder}/capped.yaml`, text);
      const outcome = await runCli(`build generic -p on-demand -w capped.yaml ${flags} -o rejected`, { cwd: folder });
      expect(outcome).toMatchObject({
        status: 1,
        stderr: expect.stringMatching(/chooses 1600 MHz and the simulator 800 MHz.*max-freq=800MHz/s),
      });
      expect(existsSync(output)).toBe(false);
    },
  );

  test("at a rate between two p-states", () =>
    expectMismatch(
      "cppc",
      { policy: "conservative", duration: "500ms", target: "policy-only" },
      /rates between its p-states/,
    ));

  test("with a tick that is too slow for a policy that follows the scheduler", () =>
    expectMismatch("generic", { policy: "schedutil", tick: "100Hz" }, /--tick 1000Hz or more/));

  test("for a wait that is shorter than a tick", () => {
    const policy = writePolicy("hasty", "", "this.nextTickUs = 500; return table.fastest;");
    return expectMismatch("generic", { policy, tick: "100Hz", duration: "50ms" }, /less than one of Zephyr's ticks/);
  });

  test("for --policy-only's estimate of the utilization, which a module measures", async () => {
    const policy = writePolicy(
      "utilization",
      "usesUtilization: true",
      "return table.firstReachedBy(sample.utilization / 8);",
    );
    const options = { ...trial, overlays, policy, set: { interval: "20ms" } };
    await expectMismatch(board, { ...options, target: "policy-only" }, /can only estimate/);
    const report = await buildInProcess(board, { ...options, target: "zephyr", output: `${folder}/utilization` });
    expect(report.sameChoices).toBeGreaterThan(45);
  });
});
