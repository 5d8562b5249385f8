import { describe, expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { CheckedBoard } from "../../host/board/check/checked-board.js";
import { BoardLoader } from "../../host/board/open.js";
import { checkBoard, createSimulation, portBoard } from "../../host/index.js";
import { diskFiles } from "../../host/node/files.js";
import { packageRoot } from "../../host/node/package.js";
import { flatOut, PINNED, running, SECOND } from "../socs/support.js";
import { inCorpus, needsCorpus } from "../support/environment.js";
import { scratchFile } from "../support/files.js";
import { openBoard } from "../support/machine.js";
import { file } from "./support.js";
import { ANY, HALT, map, monitor, thermalBoard, trip, UNTHROTTLED, WARM, zone } from "./thermal-boards.js";

const start = (source: string, overlay = PINNED) => running({ board: file(source), overlay, policy: "performance" });
const findingsOf = (source: string) => checkBoard(file(source)).findings.map(({ rule }) => rule);

/** Holds the die at each temperature for one reading of a zone that is polled every 3 s. Returns the rates. */
function ratesAt(options: Parameters<typeof zone>[0], readings: number[]) {
  const machine = start(thermalBoard([zone({ delays: "polling-delay = <3000>;", ...options })]));
  machine.run(0.1 * SECOND);
  const rates = readings.map((celsius) => {
    machine.holdAt(celsius, 3);
    return machine.mhz();
  });
  expect(machine.online()).toEqual([0, 1]);
  return rates;
}

function throttledUsAt(celsius: number, source: string, overlay = "") {
  const machine = start(source, PINNED + overlay);
  machine.holdAt(celsius, 3);
  return machine.result().heat.throttledUs;
}

describe("a zone that Linux accepts has no finding, and throttles", () => {
  test.each([
    ["as it is", thermalBoard()],
    ["below /soc", thermalBoard([zone()], { parent: "soc" })],
    ["with a unit address", thermalBoard().replace("thermal-zones", "thermal-zones@0")],
    ["with a type in capitals", thermalBoard([zone({ trips: [trip("warm", 60, "Passive"), HALT] })])],
    ["with its critical trip listed first", thermalBoard([zone({ trips: [HALT, WARM] })])],
    ["with #cooling-cells only on the CPU that it names", thermalBoard([zone()], { secondCpu: "" })],
    ["with a fan in its map", thermalBoard([zone({ maps: [map("warm", `<&fan 0 9>, <&cpu0 ${ANY}>`)] })])],
    ["up to the table's last state", thermalBoard([zone({ maps: [map("warm", "<&cpu0 0 3>")] })])],
    ["with a spare 0 after its sensor", thermalBoard([zone({ properties: "thermal-sensors = <&sensor 0 0>;" })])],
    ["after a disabled zone", thermalBoard([monitor("gpu", 'status = "disabled";'), zone()])],
  ])("%s", (_, source) => {
    expect(findingsOf(source)).toEqual([]);
    expect(throttledUsAt(70, source)).toBeGreaterThan(1e6);
  });
});

test.each(UNTHROTTLED.map(([source, finding], index) => [index, finding, source]))(
  "board %d, with the %s, never throttles, and can still be ported",
  (_index, _finding, source) => {
    expect(throttledUsAt(70, source)).toBe(0);
    expect(portBoard(file(source)).overlay).toContain("performance-states");
  },
);

test("a zone without a sensor hides the zones after it", () => {
  const source = thermalBoard([monitor("gpu", ""), zone()]);
  expect(checkBoard(file(source)).findings[0].message).toMatch(/neither gpu nor any later zone/);
  expect(throttledUsAt(70, source)).toBe(0);
});

test("a zone that Linux does not register does not shut the board down either", () => {
  const machine = start(thermalBoard([zone()], { sensor: 'status = "disabled";' }));
  machine.holdAt(120, 3);
  expect(machine.result().violations).toEqual([]);
  expect(machine.notes.map(({ message }) => message)).toContainEqual(expect.stringMatching(/sensor is disabled/));
});

test("a zone without a sensor, as release 0.1 wrote it, throttles CPUs that lack #cooling-cells", () => {
  const own = zone({ properties: "", trips: [trip("warm", 60, "passive", "")], maps: [map("warm", `<&cpu1 ${ANY}>`)] });
  const source = thermalBoard([own], { secondCpu: "" });
  expect(findingsOf(source)).toEqual(["thermal-sensor", "cooling-device"]);
  expect(throttledUsAt(70, source)).toBeGreaterThan(1e6);
});

test("an error in a cooling map stops only an output that holds the trips", () => {
  const source = new BoardLoader(diskFiles, packageRoot, SOCS).read(file(UNTHROTTLED[0][0]));
  const checked = new CheckedBoard(source, {}, []);
  expect(checked.requireNoErrors({ thresholds: true, idleStates: true })).toEqual([]);
  expect(() => checked.requireNoErrors({ thresholds: true, idleStates: true, heat: true })).toThrow(/cooling-device/);
});

describe("step_wise", () => {
  test.each(["passive", "active"])("follows the trend on a %s trip, and stops no core", (type) => {
    const rates = ratesAt({ trips: [trip("warm", 60, type)] }, [59, 61, 62, 62, 63, 64, 65, 64, 59, 58.5, 57]);
    expect(rates).toEqual([1200, 900, 600, 600, 300, 300, 300, 600, 900, 900, 1200]);
  });

  test("starts at the map's minimum, and stays one state above it while the die cools", () => {
    const maps = [map("warm", "<&cpu0 2 3>")];
    expect(ratesAt({ maps }, [61, 62, 61, 59, 57])).toEqual([600, 300, 300, 300, 1200]);
  });

  test("steps on from the state that a cooler trip has set", () => {
    const trips = [WARM, trip("hotter", 70, "passive")];
    const maps = [map("warm", "<&cpu0 0 2>"), map("hotter", undefined, "map1")];
    expect(ratesAt({ trips, maps }, [61, 62, 63, 71])).toEqual([900, 600, 600, 300]);
  });

  test.each([
    ["passive", 300],
    ["active", 900],
  ])("a %s trip has reached %d MHz half a second after it acts", (type, mhz) => {
    const slowRise = PINNED.replace("<100>", "<1000>");
    const machine = start(thermalBoard([zone({ trips: [trip("warm", 60, type)] })]), slowRise);
    machine.holdAt(90, 1.5);
    expect(machine.mhz()).toBe(mhz);
  });
});

describe("cooling states on a table whose speed bins have two entries each", () => {
  const binned = (maxState: number) => {
    const masks = [300, 600, 900, 1200].map(
      (mhz, index) => `opp-${mhz}000000 { opp-supported-hw = <${1 + (index % 2)}>; };`,
    );
    return `${thermalBoard([zone({ maps: [map("warm", `<&cpu0 0 ${maxState}>`)] })])} &opps { ${masks.join(" ")} };`;
  };

  test("are rejected if no part has them", () => {
    expect(findingsOf(binned(1))).toEqual([]);
    expect(checkBoard(file(binned(2))).findings).toContainEqual(
      expect.objectContaining({ rule: "cooling-state", message: expect.stringContaining("of every speed bin") }),
    );
    expect(throttledUsAt(70, binned(2))).toBe(0);
  });

  test("count the entries of all bins on a TI part, whose fuses may set several bits", () => {
    expect(findingsOf(`${binned(3)} &opps { compatible = "operating-points-v2-ti-cpu"; };`)).toEqual([]);
  });
});

describe("the assumed heatsink, which lets the die reach 75 °C", () => {
  const notesFor = (trips: string[], overlay = "") =>
    start(thermalBoard([zone({ trips })]), overlay).notes.flatMap(({ message }) => message.match(/settles at.*/) ?? []);

  test("is named if the die cannot reach a trip that throttles", () => {
    expect(notesFor([trip("warm", 76, "passive"), HALT])).toEqual([
      "settles at 75 °C under full load, so it cannot reach any trip: the first is at 76 °C",
    ]);
    const board = file(thermalBoard([zone({ trips: [trip("warm", 76, "passive")] })]));
    const machine = running({ board, policy: "performance", workload: flatOut(2) });
    machine.run(80 * SECOND);
    expect(machine.result().heat).toMatchObject({ throttledUs: 0, peakCelsius: expect.closeTo(75, 1) });
  });

  test("is not named if the workload sets the ambient", async () => {
    const notesWith = async (action: string) => {
      const workload = scratchFile("oven.yaml", `duration: 1s\nactions: [{ at: 0s, do: "${action}" }]\n`);
      const { notes } = await createSimulation("bcm4908", { workload });
      return notes.filter(({ message }) => message.includes("cannot reach"));
    };
    expect(await notesWith("load 50")).toHaveLength(1);
    expect(await notesWith("ambient 120C")).toEqual([]);
  });

  test.each([
    ["the die can just reach the trip", 75, ""],
    ["the ambient is higher", 80, '/ { heat { compatible = "downclock,heat"; ambient-millicelsius = <40000>; }; };'],
    ["an overlay overclocks the board", 80, "&opps { top { opp-hz = /bits/ 64 <1600000000>; }; };"],
    ["the board states its own heatsink", 80, PINNED],
  ])("is not named if %s", (_, celsius, overlay) => {
    expect(notesFor([trip("warm", celsius, "passive"), HALT], overlay)).toEqual([]);
  });
});

test("the HiKey 960's zones, which are below /soc, throttle both clusters", (context) => {
  needsCorpus(context);
  const { zones } = openBoard(inCorpus("linux/src/arm64/hisilicon/hi3660-hikey960.dts")).board.heat;
  expect(zones[0].trips).toMatchObject([0, 1].map((domain) => ({ kind: "passive", millicelsius: 75_000, domain })));
});
