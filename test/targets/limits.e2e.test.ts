// Thermal trips, ceilings and turbo marks hold in everything that `build` writes.

import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { TargetMismatch } from "../../host/build/policy/mismatch.js";
import { formatBuild } from "../../host/build/text.js";
import { createSimulation, loadBoard } from "../../host/index.js";
import { readImage } from "../../host/toolchain/manifest.js";
import { needsProgram } from "../support/environment.js";
import { scratchFile } from "../support/files.js";
import { buildInProcess, make, sharedFolder, withAltered } from "./support.js";

const folder = sharedFolder();
const board = `${folder}/acme.dts`;

const opp = (mhz: number, extra = "") =>
  `opp-${mhz}000000 { opp-hz = /bits/ 64 <${mhz}000000>; opp-microvolt = <${800_000 + 200 * mhz}>; ${extra} };`;

// P-states 0 to 4 are 1000 (turbo), 800, 600, 400 and 200 MHz.
const BOARD = `/dts-v1/;
/ {
  compatible = "acme,board", "acme,chip";
  cpus {
    #address-cells = <1>; #size-cells = <0>;
    cpu0: cpu@0 { device_type = "cpu"; reg = <0>; operating-points-v2 = <&opps>; #cooling-cells = <2>; };
  };
  opps: opp-table {
    compatible = "operating-points-v2";
    ${[200, 400, 600, 800].map((mhz) => opp(mhz)).join("\n")} ${opp(1000, "turbo-mode;")}
  };
  cpu-freq { compatible = "downclock,cpu-freq"; interval-us = <10000>; };
  heat {
    compatible = "downclock,heat";
    ambient-millicelsius = <71000>; resistance-millikelvin-per-watt = <30000>; time-constant-ms = <300>;
  };
  thermal-zones {
    cpu-thermal {
      polling-delay = <200>; polling-delay-passive = <50>;
      trips {
        warm: warm { temperature = <70000>; hysteresis = <2000>; type = "passive"; };
        critical { temperature = <150000>; hysteresis = <0>; type = "critical"; };
      };
      cooling-maps { map0 { trip = <&warm>; cooling-device = <&cpu0 0xffffffff 3>; }; };
    };
  };
};`;
const workload = { duration: "1s", tasks: [{ name: "burn", work: "9000Mcycles" }] };
beforeAll(() => writeFileSync(board, BOARD));

function needsC(context) {
  for (const program of ["make", "cc"]) needsProgram(context, program);
}

/** Calls the C API every 10 ms, by default under full load. Each step gives one reading, and prints "choice pollMs isCritical". */
function callPolicy(output: string, readings: readonly (number | string | null)[], loadPpm = "1000000"): string[] {
  const steps = readings.map(
    (reading) => `${reading === null ? "" : `downclock_policy_set_temperature(0, ${reading});`} tick();`,
  );
  const main = scratchFile(
    "main.c",
    `#include <stdio.h>
     #include <stdlib.h>
     #include "downclock.h"
     void downclock_port_log(bool is_error, const char *line) {}
     void downclock_port_fatal(void) { abort(); }
     static uint64_t now;
     static void tick(void) {
       int choice = downclock_policy_select(0, now + 10000, ${loadPpm}, false, 1);
       now += 10000;
       printf("%d %d %d\\n", choice, downclock_policy_temperature_poll_ms(0), downclock_policy_is_critical(0));
     }
     int main(void) { downclock_boot(); downclock_policy_start(0, 0, 1); ${steps.join(" ")} }`,
  );
  expect(spawnSync("cc", ["-I", output, main, `${output}/downclock.c`, "-o", `${main}.out`]).status).toBe(0);
  return spawnSync(`${main}.out`, { encoding: "utf8" }).stdout.trim().split("\n");
}

describe("--policy-only on a board with trips", () => {
  const output = `${folder}/hot`;
  let report: Awaited<ReturnType<typeof buildInProcess>>;
  beforeAll(async () => {
    const set = { "min-freq": "600MHz" };
    report = await buildInProcess(board, {
      policy: "on-demand",
      set,
      workload,
      target: "policy-only",
      output,
    });
  });

  test("steps down past min-freq to the cooling map's limit, and releases below the hysteresis", (context) => {
    needsC(context);
    expect(callPolicy(output, [null, 69_999, 70_000, 71_000, 72_000, 73_000, 67_999])).toEqual([
      "1 200 0", // The turbo p-state is never chosen.
      "1 200 0",
      "1 50 0", // The first cooling state forbids only the turbo p-state.
      "2 50 0",
      "3 50 0",
      "3 50 0",
      "1 200 0",
    ]);
  });

  test("holds the slowest p-state at the critical trip, and says so", (context) => {
    needsC(context);
    expect(callPolicy(output, [150_000, "INT32_MIN", 40_000])).toEqual(["4 50 1", "4 50 1", "1 200 0"]);
  });

  test("passes the temperature through the Zephyr adapter, which shuts down at the critical trip", (context) => {
    needsC(context);
    expect(readFileSync(`${output}/check/decisions.txt`, "utf8")).toMatch(/temperature 150000 50 1\ntick .* 4\nend/);
    expect(make(output, "check", "HOST_CFLAGS=-Werror")).toMatchObject({ status: 0 });
    const withoutShutdown = (text: string) => text.replace("downclock_port_shut_down();", "");
    const { output: makeOutput } = withAltered(`${output}/zephyr_policy.c`, withoutShutdown, () =>
      make(output, "-B", "check"),
    );
    expect(makeOutput).toContain("did not shut down at the critical trip");
  });

  test("does not link unless the application reads the temperature", (context) => {
    needsC(context);
    const rename = (text: string) => text.replace("int downclock_port_read_temperature", "int other");
    const { output: makeOutput } = withAltered(`${output}/check/check.c`, rename, () => make(output, "-B", "check"));
    expect(makeOutput).toMatch(/undefined.*downclock_port_read_temperature/is);
  });

  test("says in the report that it needs the temperature, and is not for the simulator only", () => {
    expect(report).toMatchObject({ needsTemperature: true, simulatorOnly: false });
    expect(formatBuild(report, "hot").join(" ")).toContain("zephyr_policy.h");
  });
});

test("--policy-only keeps max-freq, and Zephyr's thermal cap with its fail-safe", async (context) => {
  needsC(context);
  const cap = `/ { cap { compatible = "zephyr,cpu-freq-thermal-cap";
    trip { temperature-millicelsius = <80000>; hysteresis-millicelsius = <5000>; cap-pstate = <&pstate_2>; }; }; };
    &{/cpu-freq} { max-freq = <1200000>; };`;
  const output = `${folder}/capped`;
  const overlays = [scratchFile("cap.overlay", cap)];
  await buildInProcess("generic", { overlays, duration: "100ms", target: "policy-only", output });
  const failed = "INT32_MIN";
  expect(callPolicy(output, [25_000, 80_000, 76_000, 75_000, failed, failed, failed, 25_000])).toEqual([
    ...["1 1000 0", "2 100 0", "2 100 0", "1 1000 0"],
    ...["1 1000 0", "1 1000 0", "3 100 0", "1 1000 0"],
  ]);
});

test("--policy-only waits as many ticks as the policy asks for", async (context) => {
  needsC(context);
  const output = `${folder}/patient`;
  const set = { sampling_down_factor: 3 };
  await buildInProcess("generic", { policy: "linux-ondemand", set, duration: "1s", target: "policy-only", output });
  expect(make(output, "check")).toMatchObject({ status: 0 });
  // One busy tick, and then none. The policy holds the top for three intervals.
  const choices = callPolicy(output, [null, null, null, null], "now == 0 ? 1000000 : 0").map((line) => line[0]);
  expect(choices).toEqual(["0", "0", "0", "3"]);
});

describe("--policy-only on a board with a driver's tunables and several domains", () => {
  const output = `${folder}/server`;

  test("rejects a --set that it would ignore", async () => {
    const options = { set: { auto_select: "on" }, target: "policy-only", output };
    await expect(buildInProcess("cppc", options)).rejects.toThrow(/auto_select would have no effect/);
  });

  test("builds if the board sets a driver tunable; the adapter supports only the first domain", async (context) => {
    needsC(context);
    const overlays = [
      scratchFile("a.overlay", "&{/cpu-freq} { all-policies { energy_performance_preference_val = <64>; }; };"),
    ];
    await buildInProcess("cppc", { overlays, policy: "on-demand", duration: "200ms", target: "policy-only", output });
    expect(make(output, "check")).toMatchObject({ status: 0 });
    const allCpus = (text: string) => text.replace(/(?<=CONFIG_MP_MAX_NUM_CPUS )\d+/, "8");
    const { output: makeOutput } = withAltered(`${output}/check/zephyr/kernel.h`, allCpus, () =>
      make(output, "-B", "check"),
    );
    expect(makeOutput).toContain("this adapter drives only the first");
  });
});

describe("a WASM image of a real board", () => {
  const image = `${folder}/acme.wasm`;
  const options = { policy: "performance", set: { "max-freq": "600MHz" } };
  let report: Awaited<ReturnType<typeof buildInProcess>>;
  beforeAll(async () => {
    const faulty = { ...workload, faults: ["pll-dead,at=10ms,for=20ms"] };
    report = await buildInProcess(board, {
      ...options,
      workload: faulty,
      with: ["cpu-freq", "inspect"],
      output: image,
    });
  });

  test("keeps the ceiling, the turbo mark and the trips", async () => {
    const stages = async (more: object) => {
      const targets = new Set<number>();
      const onDecision = ({ targetHz }) => targets.add(targetHz / 1e6);
      const simulation = await createSimulation(loadBoard(board), { ...options, workload, onDecision, ...more });
      simulation.set({ "max-freq": "1GHz" });
      return { result: simulation.run(), targets: [...targets] };
    };
    const built = await stages({ image });
    expect(built.targets.slice(0, 2)).toEqual([600, 800]);
    expect(built.targets).toContain(400);
    expect(built.targets).not.toContain(1000);
    expect(built).toEqual(await stages({ os: "zephyr" }));
  });

  test("records the decisions that its source does, utilization included", async () => {
    const decisionsOf = async (more: object) => {
      const decisions = [];
      (
        await createSimulation(board, { ...options, workload, onDecision: (made) => decisions.push(made), ...more })
      ).run();
      return decisions;
    };
    const expected = await decisionsOf({ os: "zephyr" });
    expect(expected.some(({ utilization }) => utilization > 0)).toBe(true);
    expect(await decisionsOf({ image })).toEqual(expected);
  });

  test("says that it is for the simulator, in the report and in the file", async () => {
    expect(report.simulatorOnly).toBe(true);
    expect(formatBuild(report, "acme.wasm").join(" ")).toContain("the simulator only");
    expect((await readImage(image, readFileSync(image))).manifest.simulatorOnly).toBe(true);
  });
});

const ASL = `DefinitionBlock ("", "SSDT", 2, "ACME", "CPUS", 1) { Scope (\\_SB) { Device (CPU0) {
  Name (_HID, "ACPI0007") Name (_UID, 0)
  Name (_CPC, Package () { 23, 3, 200, 200, 100, 50,
    ${["0", "0x1000", "0", "0", "0", "0", "0", "0x1008", "0x1010", "0x1018", "0", "0", "0", "0"]
      .map(
        (at) =>
          `ResourceTemplate () { Register (SystemMemory, ${at === "0" ? 0 : 32}, 0, ${at}, ${at === "0" ? 0 : 3}) }`,
      )
      .join(",\n")},
    100, 500, 2000 }) } } }`;

test.each([
  ["a chip without a model", () => board],
  [
    "a chip that asks for the generic SoC",
    () => scratchFile("a.dts", BOARD.replace('"acme,chip"', '"downclock,generic"')),
  ],
  ["a board without a compatible", () => scratchFile("a.dts", BOARD.replace(/compatible = "acme.*/, ""))],
  ["ACPI tables", () => scratchFile("a.asl", ASL)],
])("--target c is rejected for %s", async (_name, path) => {
  const output = `${folder}/drivers`;
  await expect(buildInProcess(path(), { target: "c", output })).rejects.toThrow(/no drivers for.*--policy-only/s);
  expect(existsSync(output)).toBe(false);
});

test.each([
  ["schedutil", {}, /schedutil chooses when a task wakes or sleeps/],
  ["pressure", {}, /pressure reads sample.tasks/],
  ["linux-ondemand", { powersave_bias: 100 }, /linux-ondemand sets nextTickUs to/],
])("--policy-only rejects %s, which Zephyr's ticks cannot drive", async (policy, set, message) => {
  const output = `${folder}/unfit`;
  const building = buildInProcess("generic", { policy, set, workload, target: "policy-only", output });
  await expect(building).rejects.toThrow(message);
  await expect(building).rejects.toBeInstanceOf(TargetMismatch);
  expect(existsSync(output)).toBe(false);
});
