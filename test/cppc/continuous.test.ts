import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { execute } from "../../host/console/console.js";
import { replayDecisions } from "../../host/testing/index.js";
import { runCli } from "../support/cli.js";
import { scratchFile, scratchFolder } from "../support/files.js";
import { MS, openBoard } from "../support/machine.js";
import { BUSY, start } from "./support.js";

const BOARDS = ["cppc", "cppc-pcc"];
const HW_ALL = '&big { domain = <1>; coordination = "hw-all"; };';

function shell(board: string, options: Parameters<typeof start>[1] = {}) {
  const machine = start(board, { durationNs: 60_000 * MS, ...options });
  const type = (...lines: string[]) => lines.flatMap((line) => execute(machine, line)).join("\n");
  return Object.assign(machine, { type, cat: (file: string) => type(`cat cpu4/cpufreq/${file}`) });
}

describe.each(BOARDS)("on %s", (board) => {
  test("userspace gets the perf at or below the frequency that it sets", () => {
    const machine = shell(board, { policy: "userspace" });
    machine.type("echo 1230000 > cpu4/cpufreq/scaling_setspeed", "run 5ms");
    expect([machine.mhz(1), machine.read(4, "desired-perf")]).toEqual([1220, 61]);
    expect([machine.cat("scaling_cur_freq"), machine.cat("scaling_setspeed")]).toEqual(["1220000", "1220000"]);
    expect(machine.type("why frequency")).toContain(
      "domain 1 is 1220 MHz\n  userspace chose 1230 MHz\n  no limit overrides that choice\n  the driver rounds it to 1220 MHz",
    );
  });

  test("every perf value can be requested, and each counts as a transition", () => {
    const machine = shell(board, { policy: "userspace", set: { "min-freq": "1MHz", boost: "on" } });
    machine.type("run 5ms", "echo 1 > cpu4/cpufreq/stats/reset");
    for (let perf = 20; perf <= 150; perf++) {
      machine.type(`echo ${20_000 * perf} > cpu4/cpufreq/scaling_setspeed`, "run 2ms");
      expect(machine.mhz(1)).toBe(20 * perf);
    }
    expect(machine.cat("stats/total_trans")).toBe("131");
  });

  test.each([
    ["performance", { "max-freq": "1390MHz" }, 1380],
    ["powersave", { "min-freq": "1210MHz" }, 1220],
    ["schedutil", { "max-freq": "1390MHz" }, 1380],
    ["linux-ondemand", { "max-freq": "1390MHz" }, 1380],
    ["conservative", { "max-freq": "1390MHz" }, 1380],
    // Zephyr's policies keep to the p-states, unless the limits allow none.
    ["on-demand", { "max-freq": "1390MHz" }, 1200],
    ["on-demand", { "min-freq": "1250MHz", "max-freq": "1390MHz" }, 1260],
    // No perf value lies within these limits, so the ceiling wins.
    ["performance", { "min-freq": "1225MHz", "max-freq": "1235MHz" }, 1220],
  ])("%s with %o runs a busy CPU at %i MHz", (policy, set, mhz) => {
    const machine = shell(board, { policy, set, workload: BUSY });
    machine.type("run 400ms");
    expect(machine.mhz(1)).toBe(mhz);
  });

  test("a limit reads back as it was written, and `why` names it", () => {
    const machine = shell(board, { policy: "performance" });
    machine.type("echo 1390000 > cpu4/cpufreq/scaling_max_freq", "run 5ms");
    expect(machine.cat("scaling_max_freq")).toBe("1390000");
    expect(machine.type("why frequency")).toContain(
      "domain 1 is 1380 MHz\n  performance chose 3000 MHz\n  held by max-freq; without it: 3000 MHz",
    );
    machine.type("echo 1370000 > cpu4/cpufreq/scaling_max_freq", "run 5ms");
    expect(machine.mhz(1)).toBe(1360);
  });

  test("linux-ondemand requests the frequency of its formula", () => {
    const machine = shell(board, { policy: "linux-ondemand", set: { interval: "50ms" } });
    machine.type("load 20 --cpus 4", "run 2s");
    const last = machine.decisions.findLast(({ domain }) => domain === 1);
    const mhz = 400 + 22 * Math.floor(last.loadPercent);
    expect([last.chosenHz / 1e6, last.targetHz / 1e6]).toEqual([mhz, mhz - (mhz % 20)]);
    // 20% of 2600 MHz is a load of 40% at 1280 MHz, which asks for 1280 MHz again.
    expect(machine.mhz(1)).toSatisfy((rate) => rate > 1200 && rate < 1400);
  });

  test("powersave_bias lowers the frequency without splitting the interval", () => {
    const machine = shell(board, { policy: "linux-ondemand", set: { powersave_bias: 100 }, workload: BUSY });
    machine.type("run 200ms");
    expect(machine.mhz(1)).toBe(2340);
    expect(machine.result().domains[1].transitions).toBeLessThan(4);
  });

  test("conservative steps by 5% of the ceiling", () => {
    const machine = shell(board, { policy: "conservative" });
    machine.type("run 100ms", "load 100 --cpus 4", "run 400ms");
    const chosen = machine.decisions.flatMap(({ domain, chosenHz }) => (domain === 1 ? chosenHz / 1e6 : []));
    expect([...new Set(chosen)].slice(0, 4)).toEqual([800, 930, 1060, 1190]);
  });

  test.each([
    ["schedutil", "linux"],
    ["schedutil", "zephyr"],
    ["performance", "linux"],
    ["on-demand", "zephyr"],
  ])("an offline CPU requests the lowest perf under %s on %s, until it is back", (policy, os) => {
    const machine = shell(board, { policy, os, overlay: HW_ALL });
    machine.type("load 100 --cpus 7", "run 500ms");
    expect(machine.read(7, "desired-perf")).toBe(130);
    machine.type("cpu offline 7", "run 5ms", "load 0 --cpus 7");
    expect(machine.read(7, "desired-perf")).toBe(20);
    expect(machine.type("why frequency")).toContain("it requests the lowest rate, 400 MHz, while its CPUs are offline");
    machine.type("run 500ms", "cpu online 7", "run 100ms");
    expect(machine.read(7, "desired-perf")).toBe(policy === "performance" ? 130 : 40);
  });

  test.each([
    ["goes offline", ["cpu offline 7"]],
    ["idles", []],
  ])("a CPU that %s does not hold up the CPUs that share its clock", (_, lines) => {
    const machine = shell(board, { policy: "schedutil", overlay: HW_ALL });
    machine.type("load 100 --cpus 7", "run 500ms");
    expect(machine.type("why frequency")).toContain("CPU 7 shares the clock, and requests 2600 MHz");
    machine.type("load 0 --cpus 7", ...lines, "load 20 --cpus 4", "run 500ms");
    expect(machine.mhz(1)).toBe(800);
  });

  test.each([
    ["zephyr", 800, "CPU 4 shares the clock, and requests 800 MHz"],
    // Only a big CPU has the capacity for that load, so Linux moves it to one.
    ["linux", 2600, "CPU 5 shares the clock, and requests 2600 MHz"],
  ])("under %s, the load of an offline CPU moves, and leaves the shared clock at %i MHz", (os, mhz, reason) => {
    const machine = shell(board, { policy: "schedutil", os, overlay: HW_ALL });
    machine.type("load 100 --cpus 7", "run 500ms", "cpu offline 7", "load 20 --cpus 4", "run 1s");
    expect([machine.mhz(1), machine.read(7, "desired-perf")]).toEqual([mhz, 20]);
    expect(machine.type("why frequency")).toContain(reason);
  });

  test("a shared policy keeps its request while one of its CPUs is online", () => {
    const machine = shell(board, { policy: "performance" });
    machine.type("cpu offline 1", "cpu offline 2", "cpu offline 3", "run 10ms");
    expect(machine.mhz(0)).toBe(1800);
  });

  describe("vlp under auto_select", () => {
    const bounds = (machine) => [machine.read(4, "minimum-perf"), machine.read(4, "maximum-perf")];
    const set = { auto_select: "on", energy_performance_preference_val: 0 };

    test("lowers the maximum to the mean load while a device is the bottleneck", () => {
      const machine = shell(board, { policy: "vlp", set });
      machine.type("load 40 --cpus 4", "run 1s");
      expect(bounds(machine)).toEqual([40, 130]);
      expect(machine.mhz(1)).toBeGreaterThan(2000);

      machine.type("qos add gpu cpu-response-frequency 10Hz", "run 2s");
      // 40% of 2600 MHz, at the setpoint of 90%, needs 1156 MHz.
      expect(machine.mhz(1)).toSatisfy((mhz) => mhz >= 1140 && mhz <= 1200);
      expect(machine.type("why frequency")).toContain(`selects the rate, between 800 MHz and ${machine.mhz(1)} MHz`);
      expect(bounds(machine)).toEqual([40, machine.mhz(1) / 20]);

      machine.type("qos remove gpu", "run 50ms");
      expect(bounds(machine)).toEqual([40, 130]);
    });

    test("raises the minimum for a real-time task, and the next policy starts without those bounds", () => {
      const workload = "{ duration: 4s, tasks: [{ name: rt, cpu: 4, priority: -1, work: 100s@3GHz }] }";
      const machine = shell(board, { policy: "vlp", set, workload });
      machine.type("run 500ms");
      expect(bounds(machine)).toEqual([130, 130]);
      machine.type("echo performance > cpu4/cpufreq/scaling_governor", "run 5ms");
      expect(bounds(machine)).toEqual([40, 130]);
    });

    test("leaves the registers alone while auto_select is off", () => {
      const machine = shell(board, { policy: "vlp" });
      machine.type("load 40 --cpus 4", "qos add gpu cpu-response-frequency 10Hz", "run 1s");
      expect(bounds(machine)).toEqual([20, 150]);
    });
  });
});

describe("lowest perf 0", () => {
  const set = { "min-freq": "1kHz" };

  test.each(BOARDS)("is requested on %s, where it stands for the lowest frequency", (board) => {
    const machine = shell(board, { policy: "powersave", set, overlay: "&big { lowest-perf = <0>; };" });
    machine.type("run 10ms");
    expect([machine.mhz(1), machine.read(4, "desired-perf"), machine.read(4, "lowest-perf")]).toEqual([400, 0, 0]);
    expect(machine.cat("cpuinfo_cur_freq")).toBe("400000");
    machine.type("echo 1 > cpu4/cpufreq/auto_select", "load 100 --cpus 4", "run 500ms");
    expect(machine.mhz(1)).toBe(2600);
    expect(machine.result().violations).toEqual([]);
  });

  test("is not requested where it would stop the clock", () => {
    const overlay = "&big { lowest-perf = <0>; lowest-freq = <0>; /delete-property/ lowest-perf-register; };";
    const machine = shell("cppc", { policy: "powersave", set, overlay });
    machine.type("run 10ms");
    expect([machine.mhz(1), machine.read(4, "desired-perf"), machine.read(4, "lowest-perf")]).toEqual([1, 1, 0]);
  });

  test("does not allow another capability to be 0", () => {
    expect(() => openBoard("cppc", "&big { lowest-perf = <0>; lowest-nonlinear-perf = <0>; };")).toThrow(
      "lowest-nonlinear-perf cannot be 0",
    );
  });
});

describe("power between two p-states", () => {
  const tableWith = (faster: string, slower: string) => `
    / { little_pstates: performance-states-little {
      fast { compatible = "downclock,pstate"; load-threshold = <80>; clock-frequency = <1800000000>; ${faster} };
      slow { compatible = "downclock,pstate"; load-threshold = <0>; clock-frequency = <600000000>; ${slower} };
    }; };
    &cpu0 { performance-states = <&little_pstates>; }; &cpu1 { performance-states = <&little_pstates>; };
    &cpu2 { performance-states = <&little_pstates>; }; &cpu3 { performance-states = <&little_pstates>; };`;
  const busyWattsAt = (overlay: string, frequency: string) => {
    const machine = shell("cppc", { policy: "userspace", set: { frequency }, overlay });
    machine.type("run 1ms");
    return machine.runner.applyAction(({ platform }) => platform.domain(0).busyWatts);
  };

  test("lies on the line between their measurements", () => {
    const overlay = tableWith("power-microwatt = <900000>;", "power-microwatt = <100000>;");
    expect(busyWattsAt(overlay, "900MHz")).toBeCloseTo(0.3, 9);
  });

  test("takes the voltage between theirs", () => {
    const overlay = tableWith("voltage-microvolt = <1200000>;", "voltage-microvolt = <800000>;");
    // Half the clock at 0.9 V in place of 1.2 V.
    expect(busyWattsAt(overlay, "900MHz") / busyWattsAt(overlay, "1800MHz")).toBeCloseTo(0.5 * (0.9 / 1.2) ** 2, 9);
  });
});

describe("the outputs of a run", () => {
  const limits = ["--set", "min-freq=690MHz", "--set", "max-freq=1710MHz"];
  const run = (policy: string, ...flags: string[]) =>
    runCli(["run", "cppc", "-p", policy, "-w", "video", "--duration", "500ms", ...limits, ...flags]);

  test.each(["schedutil", "linux-ondemand", "conservative", "performance", "on-demand", "vlp"])(
    "the decision log of %s replays to the same choices",
    async (policy) => {
      const path = `${scratchFolder()}/decisions.jsonl`;
      await run(policy, "--decisions", path);
      expect(JSON.parse(readFileSync(path, "utf8").split("\n")[1])).toMatchObject({
        floorHz: 690e6,
        ceilingHz: 1710e6,
      });
      expect(await replayDecisions(policy, path)).toChooseAsRecorded();
    },
  );

  test("the result, the CSV and the text have the rates between the p-states", async () => {
    const csv = `${scratchFolder()}/run.csv`;
    const [domain] = (await run("performance", "--json", "--csv", csv)).json().domains;
    expect(domain).toMatchObject({ continuous: true, finalHz: 1700e6 });
    const frequency = ["--set", "frequency=1230MHz"];
    const { stdout } = await run("userspace", ...frequency, "--csv", csv, "--force");
    expect(stdout).toMatch(/CPUs 0-3 .* 1220 MHz/);
    expect(readFileSync(csv, "utf8").trim().split("\n").at(-1)).toMatch(/,1220(000|000000)?,/);
  });

  test.each([
    ["1220MHz", 0],
    ["1240MHz", 1],
    ["5000MHz", 2],
  ])("an expectation on the residency at %s exits with %i", async (rate, status) => {
    const expectation = `domains.0.residency.${rate}.us=> 400ms`;
    expect((await run("userspace", "--set", "frequency=1230MHz", "--expect", expectation)).status).toBe(status);
  });

  test("diff compares a renamed board whose runs used different rates", async () => {
    const before = (await run("schedutil", "--json")).json();
    const after = { ...(await run("linux-ondemand", "--json")).json(), board: "renamed" };
    const files = [before, after].map((result) => scratchFile("result.json", JSON.stringify(result)));
    expect((await runCli(["diff", ...files, "--tolerance", "100%"])).status).not.toBe(2);
  });
});

test("the idle statistics are the platform's counts", () => {
  const machine = shell("cppc", { workload: "video" });
  machine.type("run 1s");
  const { powerDomains, cpus } = machine.result();
  const rowsOf = (level: string) =>
    machine
      .type(`idle summary ${level}`)
      .split("\n")
      .slice(1)
      .map((line) => line.trim().split(/ +/).slice(1).map(Number));
  const rowOf = ({ entries, us }) => [entries, expect.closeTo(us, -0.5)];
  expect(powerDomains[0].residency[1].us).toBeGreaterThan(400_000);
  expect(rowsOf("cluster0")).toEqual([rowOf(powerDomains[0].residency[1])]);
  expect(rowsOf("cpu0")).toEqual(cpus[0].idle.slice(0, 2).map(rowOf));
});
