import { describe, expect, test } from "vitest";
import { complete } from "../../host/console/console.js";
import { createSimulation, loadBoard } from "../../host/index.js";
import { root } from "../support/environment.js";
import { refusal } from "../support/files.js";
import { boot } from "../support/machine.js";
import { open } from "./support.js";

const POLICY = "/sys/devices/system/cpu/cpu0/cpufreq";
const HOT = [`${root}/examples/heat.overlay`];

describe("cpufreq", () => {
  test("scaling_max_freq caps the frequency under full load, and the DPLL matches", async () => {
    const { type, register } = await open();
    type("load 100", "run 1s");
    expect(type(`cat ${POLICY}/scaling_cur_freq`)).toBe("600000");
    type(`echo 500000 > ${POLICY}/scaling_max_freq`, "run 1s");
    expect(type(`cat ${POLICY}/scaling_cur_freq ${POLICY}/cpuinfo_cur_freq`)).toBe("500000\n500000");
    const [mult, div] = ["MULT", "DIV"].map((name) => register(`CM_CLKSEL1_PLL_MPU.MPU_DPLL_${name}`));
    expect((13 * mult) / (div + 1)).toBe(500);
  });

  test("a limit reads back as the p-state that it resolves to, and the maximum overrides the minimum", async () => {
    const { type } = await open();
    const limits = () => type("cat cpufreq/policy0/scaling_m??_freq");
    type("echo 540000 > cpufreq/policy0/scaling_max_freq", "echo 126000>cpufreq/policy0/scaling_min_freq");
    expect(limits()).toBe("500000\n250000");
    type("echo 600000 > cpufreq/policy0/scaling_min_freq");
    expect(limits()).toBe("500000\n500000");
  });

  // The Speed Select chip may apply a request only when it next divides the power budget. A timer detects the end
  // of a mailbox command, so on cppc-pcc a QoS request keeps the CPUs from sleeping through that timer.
  test.each([
    ["beagleboard", 0, []],
    ["bcm4908", 0, []],
    ["cppc", 0, []],
    ["cppc-pcc", 0, ["qos add awake cpu-latency 10us"]],
    ["sst", 1000, []],
  ])(
    "on %s, time_in_state is the hardware's residency, within the transitions' time and %i µs",
    async (board, lateUs, first) => {
      const { simulation, machine, type } = await open(board, { workload: "bursty", duration: "5s" });
      type(...first, "run 3s");
      for (const [index, { residency, transitionUs, transitions, cpus }] of simulation.result().domains.entries()) {
        const domain = machine.domains[index];
        const shown = type(`cat cpufreq/policy${cpus[0]}/stats/time_in_state`).split("\n").reverse();
        const slackUs = transitionUs + lateUs;
        for (const [at, { hz }] of domain.pstates.entries()) {
          const us = domain.stats.timesNs[at] / 1000;
          expect(Math.abs(us - (residency.find((stay) => stay.hz === hz)?.us ?? 0))).toBeLessThanOrEqual(slackUs);
          expect(shown[at]).toBe(`${Math.floor(hz / 1000)} ${Math.floor(us / 10_000)}`);
        }
        expect(transitions).toBeGreaterThan(2);
        expect(Number(type(`cat cpufreq/policy${cpus[0]}/stats/total_trans`))).toBe(transitions);
      }
    },
  );

  test("trans_table has Linux's layout, and reset clears it", async () => {
    const { type } = await open("generic", { policy: "userspace" });
    const set = (khz: number) => type(`echo ${khz} > cpu2/cpufreq/scaling_setspeed`, "run 13ms");
    set(400_000);
    type("echo 1 > cpu0/cpufreq/stats/reset");
    for (const khz of [800_000, 400_000, 800_000]) set(khz);
    expect(type("cat cpu0/cpufreq/stats/trans_table").split("\n").slice(0, 4)).toEqual([
      "   From  :    To",
      "         :    400000    800000   1200000   1600000 ",
      "   400000:         0         2         0         0 ",
      "   800000:         1         0         0         0 ",
    ]);
    expect(type("cat cpu0/cpufreq/stats/time_in_state")).toBe("400000 1\n800000 2\n1200000 0\n1600000 0");
  });

  test("each domain has its own governor, under Linux's name, with a directory while it is active", async () => {
    const { type } = await open("cppc");
    type('echo "ondemand" | sudo tee cpu[45]/cpufreq/scaling_governor > /dev/null');
    expect(type("cat cpufreq/policy*/scaling_governor")).toBe("on-demand\nondemand\nondemand\non-demand\non-demand");
    type("echo 60 > cpufreq/ondemand/up_threshold", "echo -n 20000 > cpu5/cpufreq/ondemand/sampling_rate");
    expect(type("grep 0 cpufreq/policy?/ondemand/[su]*_[rt]*").split("\n")).toEqual([
      "cpufreq/policy4/ondemand/sampling_rate:10000",
      "cpufreq/policy4/ondemand/up_threshold:60",
      "cpufreq/policy5/ondemand/sampling_rate:20000",
      "cpufreq/policy5/ondemand/up_threshold:60",
    ]);
    expect(type("why frequency")).toMatch(/domain 0 .*\n {2}on-demand .*domain 1 .*\n {2}linux-ondemand/s);
  });

  test("boost and CPPC's settings reach the registers of the domain that is named", async () => {
    const { type, register } = await open("cppc", { policy: "performance" });
    type("echo 1 > cpufreq/boost", "echo power > cpu4/cpufreq/energy_performance_preference");
    type("echo 25500 > cpu4/cpufreq/auto_act_window", "echo 0 > cpu4/cpufreq/scaling_min_freq");
    expect(["DESIRED_PERF", "ENERGY_PERF"].map((name) => register(`CPU4.REQUEST.${name}`))).toEqual([150, 255]);
    expect(type("cat cpu[45]/cpufreq/energy_performance_preference_val")).toBe("255\n128");
    expect(type("cat cpu4/cpufreq/auto_act_window cpu4/cpufreq/cpuinfo_max_freq cpu4/cpufreq/scaling_min_freq")).toBe(
      "25000\n3000000\n400000",
    );
    expect(type("cat cpu4/acpi_cppc/feedback_ctrs")).toMatch(/^ref:\d+ del:\d+$/);
  });
});

describe("idle", () => {
  test("a disabled state is not entered, and usage and time match the hardware model", async () => {
    const { type, stretch, simulation } = await open("beagleboard", { workload: "audio" });
    const [deepest] = stretch("200ms").used.slice(-1);
    const state = type(`grep ${deepest} cpu0/cpuidle/*/name`).replace(/\/name.*/, "");
    type(`echo 1 > ${state}/disable`);
    expect(stretch("200ms").used).not.toContain(deepest);
    expect(type("why cpu0")).toContain(`disabled in sysfs: ${deepest}`);
    const { entries, us } = simulation.result().cpus[0].idle.find(({ name }) => name === deepest);
    expect(Number(type(`cat ${state}/usage`))).toBe(entries);
    expect(Number(type(`cat ${state}/time`)) / us).toBeCloseTo(1, 1);
  });

  test("pm_qos_resume_latency_us replaces the boot parameter; 0 lifts it and n/a polls", async () => {
    const { type, stretch } = await open("cppc", { bootargs: "pm_qos_resume_latency_us=1:20" });
    const file = "cpu1/power/pm_qos_resume_latency_us";
    const now = () => [type(`cat ${file}`), stretch("1s").mostly[1]];
    expect(now()).toEqual(["20", "WFI"]);
    type(`echo n/a > ${file}`);
    expect([...now(), type("qos list")]).toEqual([
      "n/a",
      "POLL",
      expect.stringMatching(/^request.*\npm_qos_resume_latency_us +cpu1 +0 s$/),
    ]);
    type(`echo 0 > ${file}`);
    expect(now()).toEqual(["0", "core-off"]);
  });

  test("each level of the hierarchy has its LPI statistics", async () => {
    const { type } = await open("cppc");
    const lpi = "/sys/bus/acpi/devices/ACPI0010:01/lpi";
    type("run 1s");
    const [usage, time] = type(`cat ${lpi}/state0/usage ${lpi}/state0/time`).split("\n");
    expect(Number(time)).toBeGreaterThan(900_000);
    expect(type(`cat ${lpi}/summary_stats`).split("\n")[1]).toBe(`    0 ${usage.padStart(20)} ${time.padStart(20)}`);
  });
});

test("writing 0 to online stops a core, and the hotplug governor accepts its parameters", async () => {
  const { type, simulation } = await open("bcm4908");
  type("echo 0 > cpu2/online", "echo 0x8 > /sys/module/bcm_cpuoff/parameters/allow_bits");
  type("echo 2 > /sys/module/bcm_cpuoff/parameters/idle_run", "run 1s");
  expect(type("cat online offline cpu0/cpufreq/affected_cpus")).toBe("0-1\n2-3\n0 1");
  expect(simulation.result().cpus.map(({ onlineUs }) => Math.round(onlineUs / 1e5))).toEqual([10, 10, 0, 2]);
});

test("a thermal zone shows the sensor, its trips and the cooling", async () => {
  const simulation = await createSimulation(loadBoard("beagleboard", { overlays: HOT }), { duration: "1h" });
  const cat = (path: string) => simulation.execute(`cat /sys/class/thermal/${path}`);
  expect(cat("thermal_zone0/t[ry]*")).toBe("2000\n80000\npassive\n2000\n90000\ncritical\ncpu-thermal");
  for (const line of ["ambient 82C", "run 40s"]) simulation.execute(line);
  expect(Math.abs(Number(cat("thermal_zone0/temp")) / 1000 - simulation.result().heat.finalCelsius)).toBeLessThan(1.5);
  expect(cat("cooling_device0/cur_state")).toBe("4");
  simulation.execute("sensor break");
  expect(refusal(() => cat("thermal_zone0/temp")).message).toMatch(/EAGAIN/);
});

test.each([
  ["cat cpu0/cpufreq/scaling_max", "ENOENT", /did you mean scaling_max_freq/],
  ["cat cpu8/online", "ENOENT", /ls \/sys\/devices\/system\/cpu /],
  ["cat /etc/passwd", "ENOENT", /ls \/ /],
  ["cat constructor", "ENOENT", /ls/],
  ["cat cpu[7-0]/online", "ENOENT", /ls/],
  ['cat "cpu(0)*/online"', "ENOENT", /ls/],
  ["cat online/more", "ENOTDIR", /is a file/],
  ["cat cpu0", "EISDIR", /ls cpu0/],
  ["cat cpu0/cpufreq/stats/reset", "EACCES", /write-only/],
  ["echo 1 > cpu0/cpufreq/scaling_cur_freq", "EACCES", /read-only/],
  ["echo 500MHz > cpu0/cpufreq/scaling_max_freq", "EINVAL", /kHz, with no unit/],
  ["echo -1 > cpu0/cpufreq/scaling_max_freq", "EINVAL", /whole number/],
  ["echo 4294967296 > cpu0/cpufreq/scaling_max_freq", "EINVAL", /whole number/],
  ["echo > cpu0/cpufreq/scaling_max_freq", "EINVAL", /whole number/],
  ["echo ondemnd > cpu0/cpufreq/scaling_governor", "EINVAL", /did you mean ondemand/],
  ["echo 600000 > cpu0/cpufreq/scaling_setspeed", "EINVAL", /userspace/],
  ["echo 256 > cpu0/cpufreq/energy_performance_preference_val", "EINVAL", /0 to 255/],
  ["echo 2 > cpufreq/boost", "EINVAL", /0, 1, off or on/],
  ["echo 50 > cpufreq/ondemand/up_threshold", "ENOENT", /scaling_governor first/],
  ["echo 0 > cpu0/online", "ENOENT", /ls/],
])("%s fails with %s, and changes nothing", async (line, errno, remedy) => {
  const { type, machine } = await open("cppc");
  const { actionCount } = machine.runner;
  expect(refusal(() => type(line))).toMatchObject({
    message: expect.stringMatching(new RegExp(`^\\S+: [A-Z].* \\(${errno}\\)$`)),
    remedy: expect.stringMatching(remedy),
  });
  expect(machine.runner.actionCount).toBe(actionCount);
});

test.each(["echo 1", "echo 1 >", "echo 1 > cpu1/online cpu2/online", "echo 1 | cat"])(
  "%s is rejected",
  async (line) => {
    const { type } = await open("generic");
    expect(refusal(() => type(line)).remedy).toMatch(/echo VALUE/);
  },
);

test("errors from the firmware are reported as Linux errno values", async () => {
  const { type } = await open("sst", { policy: "conservative" });
  expect(refusal(() => type("echo 90 > cpufreq/conservative/down_threshold")).message).toMatch(/\(EINVAL\)$/);
  expect(refusal(() => type("cat cpu0/cpufreq/stats/trans_table")).message).toMatch(/File too large \(EFBIG\)$/);
});

test.each(["beagleboard-xm", "bcm4908", "generic", "cppc-pcc", "sst"])(
  "on %s, every writable file accepts the value that it shows",
  async (board) => {
    // A policy's boost can be written only while the global one is on.
    const { type, simulation } = await open(board, { set: { boost: "on" } });
    const files: string[] = [];
    const walk = (folder: string) => {
      for (const [mode, name] of type(`ls -l ${folder}`)
        .split("\n")
        .map((line) => line.split(/ +/))) {
        if (mode === "d-" && !/^(cpu[2-9]|policy[1-9]|ACPI\d+:0[1-9])/.test(name)) walk(folder + name);
        else if (mode === "rw" && name !== "scaling_setspeed") files.push(folder + name);
      }
    };
    walk("/sys/");
    expect(files.length).toBeGreaterThan(10);
    for (const file of files) {
      const shown = type(`cat ${file}`);
      expect([file, type(`echo ${shown} > ${file}`, `cat ${file}`)]).toEqual([file, shown]);
    }
    expect(simulation.result().violations).toEqual([]);
  },
);

test("an action can tune a governor that an earlier action selects, and is checked before the run", () => {
  const workloadOf = (value: number) =>
    `actions:\n- { at: 1ms, do: echo ondemand > cpu0/cpufreq/scaling_governor }\n- { at: 2ms, do: echo ${value} > cpufreq/ondemand/up_threshold }`;
  expect(boot({ workload: workloadOf(70), durationNs: 5e6 }).finish().tunables.up_threshold).toBe(70);
  expect(refusal(() => boot({ workload: workloadOf(101) }))).toMatchObject({
    message: expect.stringContaining("EINVAL"),
    place: { line: 3 },
  });
});

test.each([
  ["wa", ["watch"]],
  ["qos u", ["update"]],
  ["help pstates c", ["config"]],
  ["cat /sys/devices/system/cpu/cpuf", ["/sys/devices/system/cpu/cpufreq/"]],
  ["echo 1>cpu0/cpufreq/scaling_ma", ["cpu0/cpufreq/scaling_max_freq"]],
  ["echo cpu", []],
  ["md cm_clksel1_pll_m", ["CM_CLKSEL1_PLL_MPU"]],
  ["watch CM_CLKEN_PLL_MPU.EN_M", ["CM_CLKEN_PLL_MPU.EN_MPU_DPLL"]],
  ["mw I2C2.I2C_SA", ["I2C2.I2C_SA"]],
  ["pstates config --governor sch", ["schedutil"]],
  ["qos add x cpu-l", ["cpu-latency"]],
  ["device enable uart3", ["uart3"]],
  ["why fr", ["frequency"]],
  ["nonsense a", []],
])("%j completes to %j", (line, choices) => {
  expect(complete(boot(), line).choices).toEqual(choices);
});
