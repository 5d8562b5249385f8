import { describe, expect, test } from "vitest";
import { loadBoard } from "../../host/index.js";
import { refusal, scratchFile, scratchFolder } from "../support/files.js";
import { boot, MS, openBoard } from "../support/machine.js";

const pstate = (name: string, properties: string) => `${name} { compatible = "downclock,pstate"; ${properties} };`;
const withTable = (...nodes: string[]) =>
  `/ { /delete-node/ performance-states; };\n/ { performance-states {\n${nodes.join("\n")}\n}; };`;

test.each([
  ["beagleboard", [600, 550, 500, 250, 125], [1_350_000, 1_275_000, 1_200_000, 1_075_000, 975_000], [73, 61, 27, 6, 0]],
  ["beagleboard-xm", [1000, 800, 600, 300], [1_375_000, 1_325_000, 1_200_000, 1_012_500], [64, 38, 14, 0]],
])("%s has TI's operating points and the derived thresholds", (name, mhz, microvolts, thresholds) => {
  const { domains, notes } = loadBoard(name);
  const pstates = mhz.map((rate, index) => ({
    hz: rate * 1e6,
    microvolt: microvolts[index],
    loadThreshold: thresholds[index],
  }));
  expect([domains, notes]).toEqual([[{ cpus: [0], pstates }], []]);
});

test("a user's board can include Downclock's SoC file and its own headers, and use -D macros", () => {
  const folder = scratchFolder({
    "mine.dts":
      "/dts-v1/;\n#include <ti/omap36xx.dtsi>\n#include <tuning.h>\n&pstate_0 { load-threshold = <(BASE + EXTRA)>; };",
    "include/tuning.h": "#define BASE 60",
  });
  const board = loadBoard(`${folder}/mine.dts`, { includeDirs: [`${folder}/include`], defines: { EXTRA: "7" } });
  expect([board.name, board.soc, board.domains[0].pstates[0].loadThreshold]).toEqual(["mine", "OMAP3630", 67]);
});

test("a disabled p-state is left out of the table, but time at that rate after boot still counts as residency", () => {
  const { domains } = boot({ overlay: '&pstate_2 { status = "disabled"; };' }).finish();
  expect(domains[0].residency.map(({ hz }) => hz / 1e6)).toEqual([600, 550, 500, 250, 125]);
  expect(openBoard("beagleboard", '&pstate_2 { status = "disabled"; };').board.domains[0].pstates).toHaveLength(4);
});

test("a p-state without a voltage runs at the rated voltage, with a note", () => {
  const { board } = openBoard(
    "beagleboard",
    withTable(pstate("p", "clock-frequency = <720000000>; load-threshold = <0>;")),
  );
  expect([board.domains[0].pstates[0].microvolts, board.notes]).toMatchObject([1_350_000, [{ severity: "note" }]]);
});

test.each([
  ["&pstate_0 { load-treshold = <5>; };", /load-treshold/, /load-threshold/],
  ["&pstate_4 { clock-frequency = <125000>; };", /runs at 125 kHz/, /in Hz, not kHz/],
  ['&pstate_0 { compatible = "acme,pstate"; };', /no binding/, /downclock,pstate/],
  ["&pstate_0 { voltage-microvolt = <1200000>; };", /needs 1.350 V/, /violation/],
])("%s is a warning", (overlay, cause, remedy) => {
  expect(openBoard("beagleboard", overlay).board.notes).toMatchObject([
    {
      severity: "warning",
      message: expect.stringMatching(cause),
      remedy: expect.stringMatching(remedy),
      place: { line: 1 },
    },
  ]);
});

describe("/cpu-freq", () => {
  const USERSPACE = '&cpu_freq { policy = "userspace"; userspace { frequency = "250MHz"; }; };';
  const finalMhz = (options) => boot(options).finish().domains[0].finalHz / 1e6;

  test("selects the policy and its tunables, and the caller's options override both", () => {
    expect(finalMhz({ overlay: USERSPACE })).toBe(250);
    expect(finalMhz({ overlay: USERSPACE.replace('"250MHz"', "<550000>") })).toBe(550);
    expect(finalMhz({ overlay: USERSPACE, set: { frequency: "0.5 ghz" } })).toBe(500);
    expect(finalMhz({ overlay: USERSPACE, policy: "performance" })).toBe(600);
  });

  test("sets frequency limits that apply from boot", () => {
    const machine = boot({ overlay: '&cpu_freq { max-freq = "300MHz"; };' });
    machine.run(MS);
    expect(machine.result().domains[0].finalHz).toBe(250e6);
  });

  test("the caller's interval overrides the policy node's, which overrides interval-us", () => {
    const intervalOf = (overlay: string, set = {}) => boot({ overlay, set }).result().tunables.interval;
    const overlay = "&cpu_freq { interval-us = <20000>; on-demand { interval = <30000>; }; };";
    expect([
      intervalOf("&cpu_freq { interval-us = <20000>; };"),
      intervalOf(overlay),
      intervalOf(overlay, { interval: "40ms" }),
    ]).toEqual([20_000, 30_000, 40_000]);
  });

  test("without the node, the policy runs every second even when idle, as in Zephyr, and a note says so", () => {
    const machine = boot({ overlay: "/delete-node/ &cpu_freq;" });
    machine.run();
    expect(machine.decisions.map(({ timeUs }) => Math.floor(timeUs / 1e6))).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9]);
    expect(machine.notes).toMatchObject([{ message: expect.stringContaining("1000 ms") }]);
  });
});

test.each([
  [withTable(), 2, /table is empty/, /add a node/],
  ["/delete-node/ &pstate_0;\n&pstate_1 { load-threshold = <120>; };", 2, /load-threshold is 120/, /0 to 100/],
  ["&pstate_1 { load-threshold = <(-1)>; };", 1, /load-threshold is -1/, /0 to 100/],
  ['&pstate_1 { load-threshold = "50"; };', 1, /load-threshold/, /</],
  [withTable(pstate("p", "clock-frequency = <500000000>;")), 3, /load-threshold/, /add/],
  [withTable(pstate("p", "load-threshold = <0>;")), 3, /clock-frequency/, /add/],
  ["&pstate_2 { clock-frequency = <500000001>; };", 1, /DPLL cannot make 500000001 Hz/, /<500000000>/],
  ["&pstate_4 { clock-frequency = <125001>; };", 1, /DPLL cannot make/, /in Hz/],
  ["&pstate_4 { clock-frequency = <125>; };", 1, /125 Hz/, /in Hz/],
  ["&pstate_0 { clock-frequency = <800000000>; };", 1, /cannot run at 800 MHz/, /720 MHz or less/],
  ["&pstate_3 { clock-frequency = <550000000>; };", 1, /must be slower/, /fastest first/],
  ["&pstate_0 { voltage-microvolt = <1350>; };", 1, /cannot be set to 1350 µV/, /850000 to 1425000/],
  ['/ { cpus {\ncpu@1 { device_type = "cpu"; }; }; };', 2, /has one CPU/, /remove/],
  ['&cpu_freq { policy = "ondemand"; };', 1, /no policy "ondemand"/, /did you mean on-demand/],
  ["&cpu_freq { interval-us = <0>; };", 1, /interval-us/, /100/],
  ["&cpu_freq { intervall-us = <5000>; };", 1, /intervall-us/, /interval-us/],
  ["&cpu_freq {\nuser-space { frequency = <1>; }; };", 2, /no policy "user-space"/, /userspace/],
  ["&cpu_freq { userspace {\nfrequncy = <1>; }; };", 2, /no tunable "frequncy"/, /did you mean frequency/],
  ['&cpu_freq { on-demand { interval = "1ns"; }; };', 1, /interval cannot be 1 ns/, /100 µs to 60 s/],
  ['/ { cpu_freq { policy = "powersave"; }; };', 1, /would not be read/, /cpu-freq/],
])("%j is rejected at its line, with the cause and the remedy", (overlay, line, cause, remedy) => {
  expect(refusal(() => boot({ overlay }))).toMatchObject({
    message: expect.stringMatching(cause),
    remedy: expect.stringMatching(remedy),
    place: { file: expect.stringMatching(/test\.overlay$/), line },
  });
});

test("the error for a misnamed table points at the node and suggests renaming it", () => {
  const path = scratchFile("b.dts", '/dts-v1/;\n/ { compatible = "ti,omap3430";\nperformance_states { }; };');
  expect(refusal(() => loadBoard(path))).toMatchObject({
    remedy: expect.stringContaining("rename"),
    place: { line: 3 },
  });
});
