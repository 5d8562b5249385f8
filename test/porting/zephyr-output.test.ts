// What port and tune write for Zephyr: its intervals, its Kconfig options, and running the overlay again.

import { readFileSync } from "node:fs";
import { beforeEach, describe, expect, test, vi } from "vitest";
import { createSimulation, loadBoard, portBoard, tuneBoard } from "../../host/index.js";
import { root } from "../support/environment.js";
import { refusal, scratchFolder } from "../support/files.js";
import { runTrialsWithoutThreads } from "../support/tune.js";
import { file, overlay } from "./support.js";

runTrialsWithoutThreads();
beforeEach(() => void vi.stubEnv("ZEPHYR_BASE", ""));

const MCU = `${root}/examples/mcu.dts`;
const MEASURED = `${root}/examples/mcu-measured.overlay`;
const SENSOR = `${root}/examples/sensor.yaml`;

const cpuFreq = (content: string) => overlay(`/ { cpu-freq { ${content} }; };`);
const configIn = (text, option: string) => new RegExp(`CONFIG_${option}=(\\S+)`).exec(text)?.[1];
const run = async (board: string, overlays: string[], options = {}) =>
  (await createSimulation(loadBoard(board, { overlays }), { workload: SENSOR, duration: "2s", ...options })).run();
const tune = (options = {}, board = MCU) =>
  tuneBoard(board, {
    overlays: [MEASURED],
    workloads: [SENSOR],
    duration: "2s",
    budget: 12,
    format: "zephyr",
    ignore: "sensitivity",
    ...options,
  });

describe("intervals", () => {
  test.each([
    ["", undefined, "1000", undefined],
    ["interval-us = <13000>;", "100Hz", "20", "100"],
    ["interval-us = <13000>; tick = <100>;", undefined, "20", "100"],
    ["interval-us = <13000>;", undefined, "13", "10000"],
    ["interval-us = <13000>;", "32768Hz", "13", "32768"],
    ['interval-us = <13000>; on-demand { interval = "50ms"; };', undefined, "50", undefined],
  ])("port writes run's interval for { %s } at a tick of %s", async (settings, tick, ms, tickLine) => {
    const overlays = [MEASURED, cpuFreq(settings)];
    const ported = portBoard(MCU, { overlays, format: "zephyr", tick });
    expect([
      configIn(ported.overlay, "CPU_FREQ_INTERVAL_MS"),
      configIn(ported.overlay, "SYS_CLOCK_TICKS_PER_SEC"),
    ]).toEqual([ms, tickLine]);
    expect((await run(MCU, overlays, { tick })).tunables.interval).toBe(Number(ms) * 1000);
  });

  test("tune chooses whole ticks, and rounds an interval that is set", async () => {
    const { best, front, text } = await tune({ tick: "100Hz", duration: "4s", budget: 24 });
    const intervals = [best, ...front].map(({ settings }) => Number(settings.tunables.interval));
    expect(intervals.filter((us) => us % 10_000 !== 0)).toEqual([]);
    expect(configIn(text, "CPU_FREQ_INTERVAL_MS")).toBe(String(Number(best.settings.tunables.interval) / 1000));
    expect(configIn((await tune({ tick: "100Hz", set: { interval: "13ms" } })).text, "CPU_FREQ_INTERVAL_MS")).toBe(
      "20",
    );
  });
});

describe("Kconfig options", () => {
  const NAMES = ["", "_INTERVAL_MS", "_POLICY_ON_DEMAND", "_PSTATE_SET_STUB", "_PSTATE_SET_CUSTOM"];
  const declare = (suffixes: string[]) => suffixes.map((suffix) => `config CPU_FREQ${suffix}\n\tbool\n`).join("");
  const zephyrWith = (contents) =>
    scratchFolder({ "Kconfig.zephyr": "", "boards/mcu.dts": readFileSync(MCU), ...contents });
  const WITH_PRESSURE = {
    "subsys/cpu_freq/Kconfig": declare([...NAMES, "_POLICY_PRESSURE"]),
    "subsys/cpu_freq/policies/pressure/Kconfig": declare(["_POLICY_PRESSURE_LOWEST_PRIO"]),
  };

  test("pressure is rejected unless the user's Zephyr has it", async () => {
    await expect(tune({ policy: "pressure" })).rejects.toThrow("Zephyr 4.3.0 has no CONFIG_CPU_FREQ_POLICY_PRESSURE");
    const newer = zephyrWith(WITH_PRESSURE);
    expect((await tune({ policy: "pressure" }, `${newer}/boards/mcu.dts`)).text).toContain(
      "CONFIG_CPU_FREQ_POLICY_PRESSURE=y",
    );

    // The board's own tree counts before ZEPHYR_BASE.
    vi.stubEnv("ZEPHYR_BASE", newer);
    const older = zephyrWith({ "subsys/cpu_freq/Kconfig": declare(NAMES) });
    await expect(tune({ policy: "pressure" }, `${older}/boards/mcu.dts`)).rejects.toThrow(
      `the Zephyr in ${older} has no`,
    );
  });

  test("a board that names pressure is tuned under it only if the user's Zephyr has it", async () => {
    const overlays = [MEASURED, cpuFreq('policy = "pressure";')];
    expect((await tune({ overlays })).text).not.toContain("PRESSURE");
    vi.stubEnv("ZEPHYR_BASE", zephyrWith(WITH_PRESSURE));
    const { text } = await tune({ overlays });
    const priority = Number(configIn(text, "CPU_FREQ_POLICY_PRESSURE_LOWEST_PRIO"));
    const again = await run(MCU, [MEASURED, overlay(text)]);
    expect(again).toMatchObject({ policy: "pressure", tunables: { "lowest-priority": priority } });
  });

  test("port writes nothing for a Zephyr that has no cpu_freq subsystem", () => {
    const { message, remedy } = refusal(() => portBoard(`${zephyrWith({})}/boards/mcu.dts`, { format: "zephyr" }));
    expect([message, remedy]).toEqual([
      expect.stringMatching(/has no CONFIG_CPU_FREQ$/),
      expect.stringContaining("4.3.0"),
    ]);
  });
});

describe("the overlay that is shipped", () => {
  test("gives tune's own result when it is run again, before or after the measurements", async () => {
    const { best, text } = await tune({ tick: "100Hz" });
    expect(text).not.toMatch(/microamp|clock-frequency/);
    const shipped = overlay(text);
    for (const overlays of [
      [MEASURED, shipped],
      [shipped, MEASURED],
      [MEASURED, overlay(text.replaceAll("\n", "\r\n"))],
    ]) {
      const again = await run(MCU, overlays);
      expect([again.tickHz, again.energy.totalJoules]).toEqual([100, best.runs[0]?.energy.totalJoules]);
    }
  });

  test("keeps the figures in the board's own file, of its p-states and of its idle states", async () => {
    const board = file(readFileSync(`${root}/templates/board/mcu.dts.txt`, "utf8").replaceAll("{{name}}", "node"));
    const shipped = overlay(portBoard(board, { format: "zephyr" }).overlay ?? "");
    expect(await run(board, [shipped])).toEqual(await run(board, []));
  });

  describe("with an edited comment", () => {
    const LINE = " *   CONFIG_CPU_FREQ_INTERVAL_MS=1000";
    const edited = (from: string, to: string) => {
      const text = portBoard(MCU, { overlays: [MEASURED], format: "zephyr" }).overlay ?? "";
      expect(text).toContain(from);
      return [MEASURED, overlay(text.replace(from, to))];
    };

    test.each([
      "\tCONFIG_CPU_FREQ_INTERVAL_MS = 50",
      " * # CONFIG_CPU_FREQ_INTERVAL_MS=20\n * CONFIG_CPU_FREQ_INTERVAL_MS=50",
      " * CONFIG_CPU_FREQ_INTERVAL_MS=50\n */\n/* We once had\n *   CONFIG_CPU_FREQ_INTERVAL_MS=20",
    ])("takes the interval from %j, and says so", async (line) => {
      const overlays = edited(LINE, line);
      expect((await run(MCU, overlays)).tunables.interval).toBe(50_000);
      expect(JSON.stringify(loadBoard(MCU, { overlays }).notes)).toContain("CONFIG_CPU_FREQ_INTERVAL_MS=50");
    });

    test.each([
      [`${LINE}ms`, "cannot read this line"],
      [`${LINE} (but we ship 50)`, "cannot read this line"],
      [`${LINE}\n *   CONFIG_CPU_FREQ_INTERVAL_MS=50`, "sets CONFIG_CPU_FREQ_INTERVAL_MS twice"],
      [`${LINE}\n *   CONFIG_CPU_FREQ_POLICY_PRESSURE=y`, "sets the policy twice"],
    ])("rejects %j", (line, cause) => {
      expect(refusal(() => loadBoard(MCU, { overlays: edited(LINE, line) })).message).toContain(cause);
    });

    test("warns of a policy that it cannot choose, such as a module's", () => {
      const { notes } = loadBoard(MCU, { overlays: edited("POLICY_ON_DEMAND", "POLICY_DOWNCLOCK") });
      expect(notes.find(({ severity }) => severity === "warning")?.message).toContain("POLICY_DOWNCLOCK");
    });
  });

  test("can be ported again, and still has none of the measurements", () => {
    const first = portBoard(MCU, { overlays: [MEASURED], format: "zephyr" }).overlay ?? "";
    expect(portBoard(MCU, { overlays: [MEASURED, overlay(first)], format: "zephyr" }).overlay).toBe(first);
  });
});

describe("the overlay refers to no idle state that Zephyr's build lacks", () => {
  test("for a board that new board --mcu has written", () => {
    const board = readFileSync(`${root}/templates/board/mcu.dts.txt`, "utf8").replaceAll("{{name}}", "mine");
    expect(portBoard(file(board), { format: "zephyr" }).overlay).not.toContain("&stop");
  });

  test("for a state that an overlay of measurements adds", () => {
    const state = overlay(`/ { cpus {
      cpu@0 { cpu-power-states = <&stop>; };
      power-states { stop: stop {
        compatible = "zephyr,power-state"; power-state-name = "suspend-to-idle";
        min-residency-us = <2000>; exit-latency-us = <100>; current-microamp = <20>;
      }; };
    }; };`);
    expect(portBoard(MCU, { overlays: [MEASURED, state], format: "zephyr" }).overlay).not.toContain("&stop");
  });
});
