import fc from "fast-check";
import { expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { BoardLoader, openBoard as openSource } from "../../host/board/open.js";
import { checkBoard } from "../../host/index.js";
import { diskFiles } from "../../host/node/files.js";
import { packageRoot } from "../../host/node/package.js";
import { file } from "../porting/support.js";
import { sharedRailBoard } from "../porting/thermal-boards.js";
import { flatOut, running, SECOND } from "../socs/support.js";
import { MS, US } from "../support/machine.js";

const LITTLE_MILLIVOLTS = { 400: 800, 800: 900 };
const BIG_MILLIVOLTS = { 500: 800, 1000: 1200 };

function start(options = {}, workload = "idle") {
  const machine = running({ board: file(sharedRailBoard(options)), policy: "userspace", workload });
  return Object.assign(machine, {
    ask: (cpu: number, mhz: number) => machine.do(`echo ${mhz * 1000} > cpu${cpu}/cpufreq/scaling_setspeed`),
    millivolts: () =>
      machine.runner.applyAction(({ model }) => model.domains.map(({ regulator }) => regulator.rail.microvolts / 1000)),
    littleWatts: () => machine.runner.applyAction(({ platform }) => platform.domains[0].watts()),
  });
}

test("tables whose voltage ranges allow each other have no finding", () => {
  expect(checkBoard(file(sharedRailBoard())).findings).toEqual([]);
});

test("the regulator settles at the higher of the two voltages, however the transitions overlap", () => {
  const step = fc.record({ cpu: fc.constantFrom(0, 1), isFast: fc.boolean(), pauseUs: fc.nat(150) });
  const machine = start();
  const mhz = [400, 500];
  for (const cpu of [0, 1]) machine.ask(cpu, mhz[cpu]);
  fc.assert(
    fc.property(fc.array(step, { maxLength: 8 }), (steps) => {
      for (const { cpu, isFast, pauseUs } of steps) {
        mhz[cpu] = [400, 500][cpu] * (isFast ? 2 : 1);
        machine.firmware.call((entries) => entries.cpuFreqPStateSet(cpu, isFast ? 0 : 1));
        machine.run(pauseUs * US);
      }
      machine.run(MS);
      const needed = Math.max(LITTLE_MILLIVOLTS[mhz[0]], BIG_MILLIVOLTS[mhz[1]]);
      expect(machine.result().violations).toEqual([]);
      expect([0, 1].map((cpu) => machine.hardware.rateOf(cpu) / 1e6)).toEqual(mhz);
      expect(machine.millivolts()).toEqual([needed, needed]);
    }),
    { seed: 1, numRuns: 100 },
  );
});

test.each([
  ["its formula gives at 1.2 V", {}, 100e-6 * 1.2 ** 2 * 400],
  ["was measured at 0.8 V, scaled to 1.2 V", { littleEntry: "opp-microwatt = <40000>;" }, 0.04 * 1.5 ** 2],
  ["its formula gives at 0.8 V, on a regulator of its own", { littleSupply: "spare" }, 100e-6 * 0.8 ** 2 * 400],
])("beside a fast cluster, a slow one draws the power that %s", (_, options, watts) => {
  const machine = start(options, flatOut(2));
  machine.ask(0, 400);
  machine.ask(1, 1000);
  machine.run(0.1 * SECOND);
  expect(machine.littleWatts()).toBeCloseTo(watts, 6);
});

test("an image of release 0.1 keeps a regulator for each domain", () => {
  const source = new BoardLoader(diskFiles, packageRoot, SOCS).read(file(sharedRailBoard()));
  const owners = (choice) => openSource(source, choice).board.domains.map(({ regulatorDomain }) => regulatorDomain);
  expect([owners({}), owners({ part: "listed" })]).toEqual([
    [0, 0],
    [undefined, undefined],
  ]);
});
