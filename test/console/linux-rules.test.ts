// Each rule is Linux 6.12's. The names of its functions are given where they are not obvious.

import { describe, expect, test } from "vitest";
import { createSimulation, loadBoard, tuneBoard } from "../../host/index.js";
import { board, cpu, file, opp, oppTable, overlay } from "../porting/support.js";
import { scratchFile } from "../support/files.js";
import { runTrialsWithoutThreads } from "../support/tune.js";
import { open } from "./support.js";

runTrialsWithoutThreads();

const OPPS = [opp(600, "opp-microvolt = <1100000>;"), opp(300, "opp-microvolt = <900000>;")];

/** A Linux board with two policies. */
const twoPolicies = ({ compatible = "acme,board", properties = "", nodes = "" } = {}) =>
  file(
    board(
      [cpu(0, `operating-points-v2 = <&a>; ${properties}`), cpu(1, `operating-points-v2 = <&b>; ${properties}`)],
      oppTable("a", OPPS),
      oppTable("b", OPPS),
      nodes,
    ).replace("acme,board", compatible),
  );

describe("sampling_rate", () => {
  test.each([
    ["generic", undefined, 8000],
    ["beagleboard", undefined, 20_000],
    ["generic", "300Hz", 6666],
    ["generic", "1000Hz", 2000],
  ])("on %s with the tick %s is at least %i", async (name, tick, minUs) => {
    for (const [policy, folder] of [
      ["linux-ondemand", "ondemand"],
      ["conservative", "conservative"],
    ]) {
      const { type } = await open(name, { policy, tick });
      const path = `cpufreq/${folder}/sampling_rate`;
      expect(() => type(`echo ${minUs - 1} > ${path}`)).toThrow("EINVAL");
      expect(type(`echo ${minUs} > ${path}`, `cat ${path}`)).toBe(String(minUs));
    }
  });
});

describe("a number", () => {
  const ONDEMAND = "cpufreq/ondemand";
  const LATENCY = "cpu0/power/pm_qos_resume_latency_us";
  const DISABLE = "cpu0/cpuidle/state1/disable";
  const OFF_MODE = "/sys/kernel/debug/pm_debug/enable_off_mode";

  test.each([
    ["linux-ondemand", "0x50", `${ONDEMAND}/up_threshold`],
    ["linux-ondemand", "+80", `${ONDEMAND}/up_threshold`],
    ["linux-ondemand", "101", `${ONDEMAND}/up_threshold`],
    ["linux-ondemand", "100001", `${ONDEMAND}/sampling_down_factor`],
    ["conservative", "11", "cpufreq/conservative/sampling_down_factor"],
    ["conservative", "80", "cpufreq/conservative/down_threshold"],
    ["schedutil", "auto", "cpufreq/schedutil/rate_limit_us"],
    ["schedutil", "0x100", "cpufreq/schedutil/rate_limit_us"],
    ["userspace", "0x7a120", "cpu0/cpufreq/scaling_setspeed"],
    ["performance", "2147483648", "cpu0/cpufreq/scaling_max_freq"],
    ["performance", "0250009", "cpu0/cpufreq/scaling_min_freq"],
    ["performance", "on", DISABLE],
    ["performance", "y", OFF_MODE],
    ["performance", "08", LATENCY],
  ])("under %s: echo %s > %s is rejected, and changes nothing", async (policy, value, path) => {
    const { type } = await open("beagleboard", { policy });
    const before = type(`cat ${path}`);
    expect(() => type(`echo ${value} > ${path}`)).toThrow("EINVAL");
    expect(type(`cat ${path}`)).toBe(before);
  });

  test.each([
    ["linux-ondemand", "070", `${ONDEMAND}/up_threshold`, "70"],
    ["linux-ondemand", "5000", `${ONDEMAND}/powersave_bias`, "1000"],
    ["conservative", "200", "cpufreq/conservative/freq_step", "100"],
    ["performance", "0x7a120", "cpu0/cpufreq/scaling_max_freq", "500000"],
    ["performance", "4294967295", "cpu0/cpufreq/scaling_min_freq", "125000"],
    ["performance", "0100", LATENCY, "64"],
    ["performance", "n/a", LATENCY, "n/a"],
    ["performance", "2", DISABLE, "1"],
    ["performance", "PowerSave", "cpu0/cpufreq/scaling_governor", "powersave"],
  ])("under %s: echo %s > %s reads as %s", async (policy, value, path, read) => {
    const { type } = await open("beagleboard", { policy });
    expect(type(`echo ${value} > ${path}`, `cat ${path}`)).toBe(read);
  });

  test("rate_limit_us reads as a number under Linux", async () => {
    const { type } = await open("generic", { policy: "schedutil" });
    const latencyNs = Number(type("cat cpu0/cpufreq/cpuinfo_transition_latency"));
    expect(Number(type("cat cpufreq/schedutil/rate_limit_us"))).toBe(Math.floor((1.5 * latencyNs) / 1000));
  });
});

test("a policy's boost needs the global one (store_local_boost)", async () => {
  const { type } = await open("cppc");
  expect(() => type("echo 1 > cpufreq/policy0/boost")).toThrow("EINVAL");
  type("echo 1 > cpufreq/boost", "echo 0 > cpufreq/policy*/boost");
  expect(type("cat cpufreq/boost cpufreq/policy0/boost")).toBe("1\n0");
  expect(type("echo 1 > cpufreq/policy0/boost", "cat cpufreq/policy0/boost")).toBe("1");
  expect(() => type("echo 0 > cpufreq/boost", "echo 1 > cpufreq/policy0/boost")).toThrow("EINVAL");
});

test("a policy whose CPUs are offline is busy, and a pattern still writes the others", async () => {
  const { type } = await open(twoPolicies());
  type("echo 0 > cpu1/online", "run 10ms");
  expect(() => type("cat cpufreq/policy1/scaling_governor")).toThrow("EBUSY");
  expect(() => type("echo powersave | tee cpufreq/policy1/scaling_governor cpufreq/policy0/scaling_governor")).toThrow(
    "EBUSY",
  );
  expect(type("echo 1 > cpu1/online", "run 10ms", "cat cpufreq/policy*/scaling_governor")).toBe("powersave\non-demand");
});

const scmi = (protocol: string) => ({
  properties: "clocks = <&provider 0>;",
  nodes: `scmi { compatible = "arm,scmi"; #address-cells = <1>; #size-cells = <0>;
    provider: protocol@${protocol} { reg = <0x${protocol}>; #clock-cells = <1>; }; };`,
});

const DRIVERS = [
  ["cpufreq-dt", false, {}],
  ["cpufreq-dt on SCMI's clocks", false, scmi("14")],
  ["cpufreq-dt on the RK3399", true, { compatible: "rockchip,rk3399" }],
  ["mediatek-cpufreq", true, { compatible: "mediatek,mt8183" }],
  ["scmi-cpufreq", true, scmi("13")],
  [
    "qcom-cpufreq-hw",
    true,
    { properties: "qcom,freq-domain = <&hw>;", nodes: "hw: hw { #freq-domain-cells = <0>; };" },
  ],
] as const;

describe("a governor's folder", () => {
  test.each(DRIVERS)("under %s: one for each policy is %s", async (_, isPerPolicy, parts) => {
    const { type } = await open(twoPolicies(parts), { policy: "conservative" });
    const [present, absent] = isPerPolicy ? ["cpufreq/policy0", "cpufreq"] : ["cpufreq", "cpufreq/policy0"];
    expect(type(`echo 9 > ${present}/conservative/freq_step`, `cat ${present}/conservative/freq_step`)).toBe("9");
    expect(() => type(`echo 9 > ${absent}/conservative/freq_step`)).toThrow("ENOENT");
    expect(() => type(`cat ${absent}/conservative/freq_step`)).toThrow("ENOENT");
    expect(type(`ls ${absent}`)).not.toContain("conservative");
  });
});

test("a workload from release 0.1 runs with the lines that Linux rejects, and warns of each", async () => {
  const boot = (content: string) =>
    createSimulation("beagleboard", { policy: "linux-ondemand", workload: scratchFile("stored.yaml", content) });
  const text = `format: 1
duration: 10ms
actions:
  - { at: 0s, do: "echo 2000 > cpu0/cpufreq/ondemand/sampling_rate" }
  - { at: 0s, do: "echo on > cpu0/cpuidle/state1/disable" }
  - { at: 0s, do: "echo 5000 > cpufreq/ondemand/powersave_bias" }
`;
  const stored = await boot(text);
  expect(stored.run().tunables).toMatchObject({ interval: 2000, powersave_bias: 1000 });
  const warnings = stored.notes.filter(({ message }) => message.startsWith("Linux would reject this action"));
  expect(warnings.map(({ message }) => /E[A-Z]+/.exec(message)?.[0])).toEqual(["ENOENT", "EINVAL"]);
  // The console stays strict, and an action that no release accepted is still an error.
  const fresh = await boot(text);
  expect(() => fresh.execute("echo 2000 > cpufreq/ondemand/sampling_rate")).toThrow("EINVAL");
  await expect(boot(text.replace("echo 2000", "echo fast"))).rejects.toThrow("EINVAL");
});

describe("tune --format linux", () => {
  const options = { format: "linux", workloads: ["audio"], duration: "300ms", budget: 12 } as const;

  test.each([
    ["linux-ondemand", "100Hz", {}],
    ["conservative", "1000Hz", { compatible: "rockchip,rk3399" }],
    ["schedutil", undefined, scmi("13")],
  ])("for %s at %s writes lines that the board accepts, and that give the settings", async (policy, tick, parts) => {
    const path = twoPolicies(parts);
    const { text, best } = await tuneBoard(path, {
      bootargs: "cpufreq.default_governor=performance",
      ...options,
      // This workload uses both clusters, so both are tuned.
      workloads: ["steady"],
      policy,
      tick,
      set: { boost: "off", ...(policy === "schedutil" && { rate_limit_us: 500 }) },
      maxMissed: "100%",
    });
    const lines = text.split("\n").filter((line) => line.startsWith("echo"));
    const simulation = await createSimulation(loadBoard(path), { workload: "idle", tick });
    for (const line of lines) simulation.execute(line);
    expect(simulation.result()).toMatchObject({ policy, tunables: best.settings.tunables });
    const folders = lines.flatMap((line) => /cpufreq\/(policy\d\/)?(?!policy)\w+\/(?!cpu)/.exec(line)?.[1] ?? []);
    expect(new Set(folders)).toEqual(new Set(policy === "linux-ondemand" ? [] : ["policy0/", "policy1/"]));
  });

  const setting = (tunables: string) => ({ overlays: [overlay(`&cpu_freq { ${tunables} };`)] });

  test("never tries the board's own interval if that is under two ticks", async () => {
    const { text } = await tuneBoard("beagleboard", {
      ...options,
      ...setting("linux-ondemand { interval = <2000>; };"),
      policy: "linux-ondemand",
      workloads: ["video"],
      set: { powersave_bias: 600 },
      maxMissed: "100%",
      budget: 1,
    });
    expect(text).toMatch(/^echo 20000 > .*sampling_rate$/m);
  });

  test("runs its trials without the board's response_time_ms, which Linux lacks", async () => {
    const { best } = await tuneBoard("beagleboard", {
      ...options,
      ...setting("schedutil { response_time_ms = <10>; };"),
      policy: "schedutil",
      workloads: ["video"],
      maxMissed: "100%",
    });
    expect(best.runs[0]).toMatchObject({ policy: "schedutil", tunables: { response_time_ms: "auto" } });
  });

  test("rejects a fixed interval under two ticks", async () => {
    const tune = (tick: string) =>
      tuneBoard("generic", { ...options, budget: 1, policy: "linux-ondemand", tick, set: { interval: "4ms" } });
    await expect(tune("250Hz")).rejects.toThrow("under two ticks");
    expect((await tune("1000Hz")).baseline.runs[0].tunables.interval).toBe(4000);
  });
});

describe("/dev/cpu_dma_latency", () => {
  const OPEN = "exec 3> /dev/cpu_dma_latency";
  const READ = "cat /dev/cpu_dma_latency";
  const NO_LIMIT = "2000000000";
  const idle = () => open("beagleboard", { policy: "powersave" });

  test("limits cpuidle as qos add does, until the file is closed", async () => {
    const [device, qos] = [await idle(), await idle()];
    const free = device.stretch("100ms").mostly;
    device.type(OPEN, "echo 0x12c >&3");
    qos.type("qos add mine cpu-latency 300us");
    const limited = qos.stretch("100ms").mostly;
    expect(limited).not.toEqual(free);
    expect([device.stretch("100ms").mostly, device.type(READ)]).toEqual([limited, "300"]);
    device.type("exec 3>&-");
    expect([device.stretch("100ms").mostly, device.type(READ), device.type("qos list")]).toEqual([
      free,
      NO_LIMIT,
      qos.type("qos remove mine", "qos list"),
    ]);
  });

  test.each([
    ["echo 0", "0", ""],
    ["echo -n 0x00000014", "20", ""],
    ["echo 20", "32", "hexadecimal"],
    ["echo 100", String(0x0a30_3031), "four bytes"],
    ["echo -ne '\\x2c\\x01\\x00\\x00'", "300", ""],
  ])("%s >&3 asks for %s µs (cpu_latency_qos_write)", async (echo, us, remark) => {
    const { type } = await idle();
    expect(type(OPEN, `${echo} >&3`)).toMatch(remark === "" ? /^$/ : remark);
    expect(type(READ)).toBe(us);
  });

  test("each descriptor has its own request, and the strictest holds", async () => {
    const { type } = await idle();
    expect(type(OPEN, "exec 4<>/dev/cpu_dma_latency", "echo 0x10 >&3", "echo 0x20 >&4", READ)).toBe("16");
    expect(type(OPEN, READ)).toBe("32");
  });

  test("a plain echo has no lasting effect, and says so", async () => {
    const { type } = await idle();
    expect(type("echo 0 > /dev/cpu_dma_latency")).toContain(OPEN);
    expect(type(READ)).toBe(NO_LIMIT);
  });

  test.each([
    [["echo 0 >&3"], "EBADF"],
    [[OPEN, "exec 3>&-", "echo 0 >&3"], "EBADF"],
    [[OPEN, "echo 300us >&3"], "EINVAL"],
    [[OPEN, `echo ${"0".repeat(40)}x >&3`], "EINVAL"],
    [["echo 300us > /dev/cpu_dma_latency"], "EINVAL"],
    [["echo 0x80000000 > /dev/cpu_dma_latency"], "ERANGE"],
    [["exec 3> cpu0/online"], "can only open"],
    [["exec 3< /dev/cpu_dma_latency"], "can only open"],
    [["exec bash"], "can only open"],
  ])("%j fails with %s", async (lines, message) => {
    const { type } = await idle();
    expect(() => type(...lines)).toThrow(message);
    expect(type(READ)).toBe(NO_LIMIT);
  });
});
