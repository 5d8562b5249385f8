import { writeFileSync } from "node:fs";
import { beforeEach, describe, expect, test, vi } from "vitest";
import { checkConformance, loadPolicy, PolicyFault, replayDecisions } from "../../host/testing/index.js";
import { runCli } from "../support/cli.js";
import { needsProgram } from "../support/environment.js";
import { scratchFile, scratchFolder } from "../support/files.js";
import { BODY_LINE, FIXTURES, policyWith, pstates, TOP_LINE } from "./policies.js";

beforeEach((context) => {
  for (const program of ["clang", "wasm-ld", "llvm-symbolizer"]) needsProgram(context, program);
});

const load = (text: string, others = {}, options = {}) =>
  loadPolicy(`${scratchFolder({ "mine.c": text, ...others })}/mine.c`, { pstates, ...options });

const errorOf = (action: () => Promise<unknown>) =>
  action().then(
    () => expect.unreachable("nothing failed"),
    (error) => error,
  );

const intOption = (initial: number) => `config MINE_VALUE\n\tint "a value"\n\tdefault ${initial}\n\trange 0 3\n`;

test("a threshold policy in C chooses as on-demand does at every load", async () => {
  const loads = [...Array(101).keys(), 19.99, 44.9999, 0.01];
  const choices = async (policy: string) =>
    (await loadPolicy(policy, { pstates })).feed(loads).steps.map(({ chosenHz }) => chosenHz);
  const inC = await choices(`${FIXTURES}/by_load.c`);
  expect(new Set(inC).size).toBe(4);
  expect(inC).toEqual(await choices("on-demand"));
});

test("the p-state stays when the policy returns an error", async () => {
  const policy = await loadPolicy(`${FIXTURES}/by_load.c`, { pstates: pstates.slice(0, 3) });
  expect(policy.feed([5, 50, 5])).toChoose(["400MHz", "300MHz", "300MHz"]);
});

test("a policy iterates over the threads, and its Kconfig options are tunables", async () => {
  const policy = await loadPolicy(`${FIXTURES}/by_threads.c`, { pstates, tasks: { radio: -1, filter: 2, log: 9 } });
  const choiceAfter = (step: object) => policy.feed([step, 50]).last();
  expect(choiceAfter({ wake: "log" })).toChoose(["100MHz"]);
  expect(choiceAfter({ wake: "filter" })).toChoose(["200MHz"]);
  expect(choiceAfter({ wake: "radio" })).toChoose(["300MHz"]);
  expect(choiceAfter({ set: { CONFIG_BY_THREADS_PRIORITY: -1 } })).toChoose(["200MHz"]);
  expect(choiceAfter({ set: { CONFIG_BY_THREADS_DOUBLE: "y" } })).toChoose(["300MHz"]);
  expect(choiceAfter({ sleep: "radio" })).toChoose(["100MHz"]);
});

test("the load is measured from the policy's previous read", async () => {
  const text = policyWith("", "static int ticks;").replace(
    "int load = cpu_load_metric_get(0);\n  int index = 0;",
    "if (++ticks % 2) return -EAGAIN;\n int index = cpu_load_metric_get(0) == 40 ? 1 + cpu_load_metric_get(0) : 3;",
  );
  expect((await load(text)).feed([70, 10, 10, 10])).toChoose(["400MHz", "300MHz", "300MHz", "100MHz"]);
});

test("the choice is the p-state that the policy passes to the driver", async () => {
  const text = policyWith("").replace("cpu_freq_pstate_set(state)", "cpu_freq_pstate_set(table[2])");
  expect((await load(text)).feed([100])).toChoose(["200MHz"]);
});

test("devicetree properties, the interval and the time reach the policy, and SYS_INIT runs first", async () => {
  const top = [
    "#define FIELD(node, name) DT_PROP(node, name)",
    "static const int hz[] = {DT_FOREACH_CHILD_SEP_VARGS(DT_PATH(performance_states), FIELD, (,), clock_frequency)};",
    "BUILD_ASSERT(DT_PROP(DT_NODELABEL(pstate_1), load_threshold) == 45 && CONFIG_CPU_FREQ_INTERVAL_MS == 20);",
    "static int step; static int init(void) { step = hz[2] / MHZ(200); return 0; } SYS_INIT(init, APPLICATION, 0);",
  ].join("\n");
  const policy = await load(policyWith("index = step * k_uptime_get() / 20;", top), {}, { interval: "20ms" });
  expect(policy.feed([0, 0, 0])).toChoose(["300MHz", "200MHz", "100MHz"]);
});

describe("a change of an int option", () => {
  const COUNTS_TICKS = "static int ticks; index = ticks++ == CONFIG_MINE_VALUE ? 3 : 0;";
  const steps = [0, { set: { CONFIG_MINE_VALUE: 1 } }, 0, 0];

  test("keeps the policy's state", async () => {
    const policy = await load(policyWith(COUNTS_TICKS), { Kconfig: intOption(3) });
    expect(policy.feed(steps).last(2)).toChoose(["100MHz", "400MHz"]);
  });

  test.each([
    "static int history[CONFIG_MINE_VALUE];",
    "#if CONFIG_MINE_VALUE > 5\n#endif",
    "int isOne(void) { return IS_ENABLED(CONFIG_MINE_VALUE); }",
  ])("starts the policy again if it needs a constant: %j", async (top) => {
    const policy = await load(policyWith(COUNTS_TICKS, top), { Kconfig: intOption(3) });
    expect(policy.feed(steps).last(2)).toChoose(["400MHz", "100MHz"]);
  });
});

test("an edit to a header or to the Kconfig file takes effect", async () => {
  const text = policyWith("index = OFFSET + CONFIG_MINE_VALUE;", '#include "sub folder/offset.h"');
  const folder = scratchFolder({ "mine.c": text, "sub folder/offset.h": "#define OFFSET 1", Kconfig: intOption(0) });
  const choose = async () => (await loadPolicy(`${folder}/mine.c`, { pstates })).feed([0]);
  expect(await choose()).toChoose(["300MHz"]);
  writeFileSync(`${folder}/sub folder/offset.h`, "#define OFFSET 2");
  expect(await choose()).toChoose(["200MHz"]);
  writeFileSync(`${folder}/Kconfig`, intOption(1));
  expect(await choose()).toChoose(["100MHz"]);
});

describe("a fault is reported at its line of C", () => {
  const RECURSES = "static int deeper(int depth) { return deeper(depth + 1) + 1; }";

  test.each([
    ["index = 4 / (load - 42) * 0;", "", "trap", /^division by zero/],
    ["index = table[load / 10] == NULL;", "", "trap", /^index out of range/],
    ["if (load > 40) index = *(const int *)table[0]->config;", "", "trap", /^a null pointer/],
    ["index = (1U << load) & 0;", "", "trap", /^a shift count/],
    ["if (load > 40) index = *(int *)0x7f000000;", "", "trap", /^a memory access out of bounds/],
    ["if (load > 40) hook();", "static void (*hook)(void);", "trap", /^a call through a null/],
    ['__ASSERT(load < 40, "a load of %d", load);', "", "trap", /^assertion failed: a load of 42/],
    ["while (load > 40) {}", "", "runaway", /^no answer after 10000000 instructions/],
    ["again: if (load > 40) goto again;", "", "runaway", /^no answer/],
    ["if (load > 40) deeper(0);", RECURSES, "trap", /^the stack overflows/],
  ])("%s", async (body, top, kind, cause) => {
    const fault = await errorOf(async () => (await load(policyWith(body, top))).feed([10, 42]));
    expect(fault).toBeInstanceOf(PolicyFault);
    expect(fault.message).toMatch(cause);
    expect(fault).toMatchObject({ kind, input: { loadPercent: 42 } });
    expect(fault.place).toMatchObject({
      file: expect.stringMatching(/mine\.c$/),
      line: top === RECURSES ? TOP_LINE : BODY_LINE,
    });
  });

  test("for a p-state that is not in the table", async () => {
    const fault = await errorOf(async () => (await load(policyWith("return 0;"))).feed([10]));
    expect(fault.message).toMatch(/^cpu_freq_pstate_set is given a p-state that is not in the table/);
    expect(fault.place.excerpt).toContain("cpu_freq_pstate_set(state);");
  });

  test("in a header, with CRLF, a byte-order mark, and spaces and quotes in the paths", async () => {
    const saved = (text: string) => `\uFEFF${text.replaceAll("\n", "\r\n")}`;
    const name = `it's "my" $policy #1`;
    const folder = scratchFolder({
      [`${name}/-a "b".c`]: saved(policyWith("index = share(load);", '#include "share.h"')),
      [`${name}/share.h`]: saved("static int share(int load) {\n  return 3 / load;\n}\n"),
    });
    const policy = await loadPolicy(`${folder}/${name}/-a "b".c`, { pstates });
    expect(policy.feed([1])).toChoose(["100MHz"]);
    const { place } = await errorOf(async () => policy.feed([0]));
    expect(place).toMatchObject({ file: `${folder}/${name}/share.h`, line: 2, excerpt: "  return 3 / load;" });
  });
});

describe("a compile error names the line, the cause and a remedy", () => {
  test.each([
    ["index = 1 +;", "", BODY_LINE, /expected expression/],
    ["", "#include <zephyr/drivers/gpio.h>", TOP_LINE, /gpio\.h is not available.*zephyr\/sys\/cpu_load\.h/s],
    ["k_msleep(1);", "", BODY_LINE, /does not provide k_msleep.*k_thread_foreach/s],
    ["", "K_TIMER_DEFINE(timer, NULL, NULL);", TOP_LINE, /does not provide K_TIMER_DEFINE/],
    ["", "static struct k_work work;", TOP_LINE, /does not provide k_work/],
    ["index = CONFIG_MINE_VALUE;", "", BODY_LINE, /CONFIG_MINE_VALUE has no value.*Kconfig\.mine/s],
    ["index = DT_PROP_OR(DT_NODELABEL(pstate_0), volts, 0);", "", BODY_LINE, /devicetree has no .*volts/],
    ["index = elsewhere();", "int elsewhere(void);", TOP_LINE, /elsewhere is declared, and nothing defines it/],
    ["", "int cpu_freq_pstate_set(const struct pstate *state) { return 0; }", TOP_LINE, /conflicts with/],
  ])("%s%s", async (body, top, line, message) => {
    const error = await errorOf(() => load(policyWith(body, top)));
    expect(error.message).toMatch(message);
    expect(error.diagnostic.place).toMatchObject({ file: expect.stringMatching(/mine\.c$/), line });
  });

  test("for a missing function, and for UTF-16", async () => {
    const text = policyWith("");
    const withoutReset = text.replace("void cpu_freq_policy_reset(void) {}", "");
    await expect(load(withoutReset)).rejects.toThrow(/does not define cpu_freq_policy_reset/);
    const wide = scratchFile("mine.c", Buffer.from(`\uFEFF${text}`, "utf16le"));
    await expect(loadPolicy(wide, { pstates })).rejects.toThrow(/mine\.c is not UTF-8/);
  });
});

test("DOWNCLOCK_LOG_LEVEL prints the policy's messages up to that level", async ({ onTestFinished }) => {
  const printed = vi.spyOn(console, "error").mockImplementation(() => {});
  vi.stubEnv("DOWNCLOCK_LOG_LEVEL", "inf");
  onTestFinished(() => {
    printed.mockRestore();
    vi.unstubAllEnvs();
  });
  const body = `LOG_DBG("hidden"); printk("%03d%% %-3s|%lld %#x %zu %.1f %c\\n", -load, "a", -1LL << 40, 255, sizeof(int), 2.5, 'z');`;
  (await load(policyWith(body))).feed([7]);
  expect(printed.mock.calls).toEqual([["[0.010000] <inf> domain 0: -07% a  |-1099511627776 0xff 4 2.5 z"]]);
});

test("the maths library, the time conversions and the formats of floats give C's results", async ({
  onTestFinished,
}) => {
  const printed = vi.spyOn(console, "error").mockImplementation(() => {});
  vi.stubEnv("DOWNCLOCK_LOG_LEVEL", "inf");
  onTestFinished(() => {
    printed.mockRestore();
    vi.unstubAllEnvs();
  });
  const body = `printk("%g %g %ld %e %g %g %g % d %u %llu %d", sqrtf(load), expf(1), lroundf(-2.5f), pow(2, 10), 1e6, 100.0,
    fminf(0.00001f, fabsf(-3)), load, k_us_to_ticks_ceil32(101), k_ms_to_ticks_floor64(3), strcmp("ab", "abc") < 0);`;
  (await load(policyWith(body, "#include <math.h>"))).feed([49]);
  expect(printed.mock.calls[0]?.[0]).toContain(": 7 2.71828 -3 1.024000e+03 1e+06 100 1e-05  49 2 30 1");
});

test("a recorded run replays through the policy, threads included", async () => {
  const [source, log] = [`${FIXTURES}/by_threads.c`, `${scratchFolder()}/run.jsonl`];
  await runCli([
    "run",
    "beagleboard",
    "--workload",
    "video",
    "--duration",
    "1s",
    "--policy",
    source,
    "--decisions",
    log,
  ]);
  const trace = await replayDecisions(source, log);
  expect(new Set(trace.steps.map(({ chosenHz }) => chosenHz)).size).toBeGreaterThan(1);
  expect(trace).toChooseAsRecorded();
});

test("coverage lists the lines of C that have not run", async () => {
  const policy = await load(policyWith("if (load > 50) {\n index = 100 / load;\n }"));
  policy.feed([10]);
  expect(policy.coverage().missed.map(({ line }) => line)).toEqual([BODY_LINE + 1]);
  policy.feed([60]);
  expect(policy.coverage()).toMatchObject({ missed: [], percent: 100 });
});

describe("the conformance suite", () => {
  test("passes a sound policy, and counts its cost", async () => {
    const { cost } = await checkConformance(`${FIXTURES}/by_load.c`, { runs: 15 });
    expect(cost.typical).toBeGreaterThan(10);
  });

  test("keeps the static variables of two domains apart, and can excuse a rule", async () => {
    const path = scratchFile("mine.c", policyWith("static size_t ticks; index = ticks++ % ARRAY_SIZE(table);"));
    const { rules } = await checkConformance(path, { runs: 5, reachesFastest: false, reachesSlowest: false });
    expect(rules).toContain("keeps domains apart");
    await expect(checkConformance(path, { runs: 5 })).rejects.toThrow("pass reachesFastest: false to checkConformance");
  });

  test("finds a fault at the end of an option's range, and a slow decision", async () => {
    const options = { runs: 3, reachesSlowest: false };
    const divides = scratchFolder({ "mine.c": policyWith("load /= CONFIG_MINE_VALUE;"), Kconfig: intOption(2) });
    await expect(checkConformance(`${divides}/mine.c`, options)).rejects.toThrow(
      /CONFIG_MINE_VALUE=0: division by zero/,
    );
    const slow = scratchFile("mine.c", policyWith("for (int step = 0; step < 5000; step++) load++;"));
    await expect(checkConformance(slow, options)).rejects.toThrow("stays within the instruction budget");
  });
});
