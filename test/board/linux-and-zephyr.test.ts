import { describe, expect, test } from "vitest";
import {
  board,
  cpu,
  file,
  linuxBoard,
  mhzOf,
  opp,
  oppTable,
  overlay,
  pstate,
  run,
  zephyrBoard,
} from "../porting/support.js";
import { refusal } from "../support/files.js";
import { openBoard } from "../support/machine.js";

const open = (source: string, text?: string) => openBoard(file(source), text).board;
const noteText = ({ notes }) => notes.map(({ message }) => message).join("\n");

describe("a Linux board", () => {
  test("runs with port's thresholds every 10 ms, and uses its cores' capacities and power coefficients", () => {
    const { cpus, domains, intervalUs } = openBoard("examples/vendor-board.dts").board;
    expect([intervalUs, cpus.map(({ domain, workPerCycle }) => [domain, workPerCycle])]).toEqual([
      10_000,
      [
        [0, 0.5],
        [0, 0.5],
        [1, 1],
      ],
    ]);
    expect(domains).toMatchObject([
      {
        powerCoefficient: 110,
        transitionLatencyUs: 50,
        pstates: [53, 17, 0].map((loadThreshold) => ({ loadThreshold })),
      },
      {
        powerCoefficient: 420,
        transitionLatencyUs: 80,
        pstates: [true, false, false, false].map((isTurbo) => ({ isTurbo })),
      },
    ]);
  });

  test("still loads, with notes, despite a duplicate rate, a CPU without a table and missing capacities", () => {
    const opened = open(
      board(
        [
          cpu(0, "clock-frequency = <50000000>;"),
          cpu(1, "operating-points-v2 = <&t>; capacity-dmips-mhz = <5>;"),
          cpu(2),
        ],
        oppTable("t", [opp(300), opp(600, "", "a"), opp(600.0001, "", "b")]),
      ),
    );
    expect([opened.domains.map(mhzOf), opened.cpus.map(({ workPerCycle }) => workPerCycle)]).toEqual([
      [[50], [600.0001, 300], [300]],
      [1, 1, 1],
    ]);
    expect(noteText(opened)).toMatch(/a repeats[\s\S]*CPU 0 has no table.*50 MHz/);
  });

  const state = (name: string, more: string) =>
    `${name}: ${name} { entry-latency-us = <10>; exit-latency-us = <20>; ${more} };`;
  const STATES = [
    state("nap", 'min-residency-us = <100>; idle-state-name = "doze";'),
    state("off", "min-residency-us = <900>; wakeup-latency-us = <25>; power-microwatt = <7>;"),
  ];

  test.each(["cpu-idle-states = <&off &nap>;", "power-domains = <&pd>;"])(
    "a board of Downclock's own has the idle states of %s, sorted shallowest first",
    (cpuProperties) => {
      const source = linuxBoard([opp(300)], cpuProperties, ...STATES, "pd: pd { domain-idle-states = <&nap &off>; };");
      expect(open(source.replace("acme,board", "downclock,generic")).cpus[0].idleStates).toEqual([
        { name: "doze", entryUs: 10, exitUs: 20, latencyUs: 30, residencyUs: 100 },
        { name: "off", entryUs: 10, exitUs: 20, latencyUs: 25, residencyUs: 900, microwatts: 7 },
      ]);
    },
  );
});

describe("a Zephyr board", () => {
  const STANDBY =
    'standby { phandle = <9>; compatible = "zephyr,power-state"; power-state-name = "standby"; min-residency-us = <5000>; exit-latency-us = <240>; };';
  const BARE = zephyrBoard([pstate("a", 50), pstate("b", 20), pstate("c", 0)], "cpu-power-states = <9>;", STANDBY);

  test("runs at Zephyr's default interval on assumed rates, and the suggested overlay fills every gap", async () => {
    const path = file(BARE);
    const before = await run(path);
    expect([mhzOf(before.loaded.domains[0]), before.result.tunables.interval]).toEqual([[100, 67, 33], 1e6]);
    expect(before.result.energy).not.toHaveProperty("meanAmps");
    const { message, snippet } = before.notes.find((note) => note.snippet);
    expect(message).toMatch(/100 MHz, 67 MHz, 33 MHz.*power/);

    const after = await run(path, { overlays: [overlay(snippet)] });
    expect(after.notes.filter((note) => note.snippet || note.severity !== "note")).toEqual([]);
    expect(after.result.energy).toMatchObject({
      sources: { running: "devicetree", idle: "devicetree" },
      meanAmps: expect.closeTo(after.result.energy.meanWatts / 3.3, 6),
    });
    const { domains, cpus } = open(BARE, snippet);
    expect(domains[0].pstates[0]).toMatchObject({ microwatts: 33_000, idleMicrowatts: 8250 });
    expect(cpus[0].idleStates).toEqual([
      { name: "standby", entryUs: 0, exitUs: 240, latencyUs: 240, residencyUs: 5240, microwatts: 330 },
    ]);
  });

  test.each([
    ["&b { clock-frequency = <400000000>; };", [600, 400, 200]],
    ["&a { frequency-hz = <90000000>; };\n&c { scmi-perf-level-khz = <10000>; };", [90, 50, 10]],
  ])("with %j, the missing rates are estimated from the stated rates", (text, mhz) => {
    expect(mhzOf(open(BARE, text).domains[0])).toEqual(mhz);
  });

  test("can set timer-follows-cpu", () => {
    const text = '/ { cpu-freq { compatible = "downclock,cpu-freq"; timer-follows-cpu; }; };';
    expect([open(BARE).timerFollowsCpu, open(BARE, text).timerFollowsCpu]).toEqual([false, true]);
  });

  test("may not give both a power and a current", () => {
    expect(refusal(() => open(BARE, "&a { power-microwatt = <1>; current-microamp = <1>; };")).message).toMatch(/both/);
  });
});
