import { expect, test } from "vitest";
import { energyModelOf, linuxCapacityOf } from "../../host/board/energy-model.js";
import { loadBoard } from "../../host/index.js";
import { loadedBoardOf } from "../../host/run/boards.js";
import { board, cpu, file } from "../porting/support.js";

/** `points` are [MHz, mV, other properties]. */
const tableOf = (label: string, points) =>
  `${label}: opp-table-${label} { compatible = "operating-points-v2"; opp-shared; ${points
    .map(
      ([mhz, mv, rest = ""]) =>
        `opp-${mhz} { opp-hz = /bits/ 64 <${mhz}000000>; opp-microvolt = <${mv}000>; ${rest} };`,
    )
    .join(" ")} };`;

const LITTLE = [
  [408, 825],
  [600, 825],
  [816, 850],
  [1416, 1125],
];
const BIG = [
  [408, 825],
  [600, 825],
  [816, 825],
  [1008, 875],
  [1800, 1200],
];

function bigLittle(little: string, big: string, bigPoints: unknown[] = BIG) {
  const cpus = [cpu(0, `operating-points-v2 = <&little>; ${little}`), cpu(1, `operating-points-v2 = <&big>; ${big}`)];
  return loadedBoardOf(loadBoard(file(board(cpus, tableOf("little", LITTLE) + tableOf("big", bigPoints))))).board;
}

const rowsOf = (model) =>
  model.map(({ hz, performance, cost, isEfficient }) => [hz / 1e6, performance, cost, isEfficient]);

test("capacities, costs and inefficient p-states are those that Linux 6.12 reports for the same tables", () => {
  const described = bigLittle(
    "capacity-dmips-mhz = <485>; dynamic-power-coefficient = <100>;",
    "capacity-dmips-mhz = <1024>; dynamic-power-coefficient = <436>;",
  );
  expect([0, 1].map((index) => linuxCapacityOf(described, index))).toEqual([381, 1024]);
  expect(rowsOf(energyModelOf(described, 0))).toEqual([
    [408, 109, 2547, false],
    [600, 161, 2536, true],
    [816, 219, 2692, true],
    [1416, 381, 4703, true],
  ]);
  expect(rowsOf(energyModelOf(described, 1))).toEqual([
    [408, 232, 5218, false],
    [600, 341, 5221, false],
    [816, 464, 5218, true],
    [1008, 573, 5872, true],
    [1800, 1024, 11036, true],
  ]);
});

test("without capacity-dmips-mhz every CPU has 1024, and without a power figure there is no energy model", () => {
  const described = bigLittle("", "");
  expect([linuxCapacityOf(described, 0), energyModelOf(described, 0)]).toEqual([1024, undefined]);
});

test("opp-microwatt wins over the coefficient, and every p-state then needs it", () => {
  const modelOf = (top: string) =>
    energyModelOf(
      bigLittle("", "dynamic-power-coefficient = <436>;", [
        [500, 800, "opp-microwatt = <51200>;"],
        [1000, 900, top],
      ]),
      1,
    );
  expect(rowsOf(modelOf("opp-microwatt = <204800>;"))).toEqual([
    [500, 512, 1000, true],
    [1000, 1024, 2000, true],
  ]);
  expect(modelOf("")).toBeUndefined();
});

test("power-microwatt, which Linux does not read, makes no energy model", () => {
  const points = [
    [500, 800, "power-microwatt = <90000>;"],
    [1000, 900, "power-microwatt = <100000>;"],
  ];
  expect(energyModelOf(bigLittle("", "", points), 1)).toBeUndefined();
});
