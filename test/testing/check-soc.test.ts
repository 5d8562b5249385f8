import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { checkSoc } from "../../host/testing/index.js";
import { root } from "../support/environment.js";
import { scratchFile } from "../support/files.js";

const FOLDER = `${root}/test/testing/fixtures/buggy-soc`;
const board = `${FOLDER}/board.dts`;
const socs = [`${FOLDER}/soc.ts`];
const driver = readFileSync(`${FOLDER}/firmware.as.ts`, "utf8");
const BUGS = /enum Bug \{([^}]*)/.exec(driver)[1].match(/\w+/g);

let correctReport: ReturnType<typeof checkSoc>;
/** Two tests need this report, and the suite runs only once for both. */
function checkCorrectDrivers() {
  correctReport ??= checkSoc(board, { socs });
  return correctReport;
}

test("correct drivers pass every check, and none is skipped", async () => {
  const { soc, checks } = await checkCorrectDrivers();
  expect(soc).toBe("buggy");
  expect(checks.filter(({ cases, skipped }) => cases === 0 || skipped)).toEqual([]);
  expect(Object.fromEntries(checks.map(({ name, cases }) => [name, cases]))).toMatchObject({
    transitions: 6,
    // One wait, and two kinds of fault, in each direction.
    timeouts: 2,
    faults: 4,
  });
  expect(new Set(PLANTED.map(([, check]) => check))).toEqual(new Set(checks.map(({ name }) => name)));
});

test("the board's own interval does not change what is checked", async () => {
  const slow = '/ { cpu-freq { compatible = "downclock,cpu-freq"; interval-us = <1000000>; }; };';
  const report = await checkSoc(board, { socs, overlays: [scratchFile("slow.overlay", slow)] });
  expect(report).toEqual(await checkCorrectDrivers());
});

const PLANTED = [
  ["RateBeforeVoltage", "transitions", /going from 100 MHz to 400 MHz.*the voltage is too low/],
  ["SkipsMiddleRate", "transitions", /runs at 400 MHz instead of 300 MHz, and the driver reports no error/],
  ["ReadsHz", "transitions", /getKhz returns 400000 MHz, but domain 0 runs at 400 MHz/],
  ["StaysFast", "limits", /max-freq at 300 MHz.*runs at 400 MHz/],
  ["FailsWhenRushed", "policies", /running the policy .*too soon/],
  ["CounterRunsFast", "timekeeping", /the latest tick is at 300.\d+ s/],
  ["MissesWrap", "timekeeping", /across a wrap of the counter/],
  ["EndlessPoll", "timeouts", /CLOCK.SETTLED stuck.*bounded-wait/],
  ["IgnoresTimeout", "timeouts", /the driver carried on and reported success/],
  ["IgnoresRareTimeout", "timeouts", /from 400 MHz to 300 MHz.*the driver carried on and reported success/],
  ["StaleTarget", "timeouts", /and then to 400 MHz.*runs at 100 MHz/],
  ["FixedDelay", "faults", /with the fault regulator-late.*the voltage is too low/],
  ["ForgetsLateVoltage", "faults", /and then to 400 MHz.*the voltage is too low/],
  ["UnlocksUnmasked", "interrupts", /an interrupt after the write of CLOCK.UNLOCK.*RATE is locked/],
  ["UnlocksUnmaskedRarely", "interrupts", /from 400 MHz to 300 MHz.*RATE is locked/],
  ["CoreStaysOn", "hotplug", /CPU 1 is not offline/],
  ["SensorOffset", "temperature", /at -20 °C.*the policy is told -18 °C/],
  ["SensorNeverFalls", "throttling", /more than 3 K from the trip/],
  ["NoShutdown", "shutdown", /the board is still running/],
  ["IgnoresDeadSensor", "sensor-failure", /has logged 0 lines/],
] as const;

test.each(PLANTED)("the bug %s fails the check %s, which names the driver's line", async (bug, check, message) => {
  const overlays = [scratchFile("bug.overlay", `/ { model = "${BUGS.indexOf(bug)}"; };`)];
  const failure = await checkSoc(board, { socs, overlays, checks: [check] }).catch((error) => error);
  const text = String(failure.message).replace(/\s+/g, " ");
  const line = driver.split("\n").findIndex((each) => new RegExp(`// blamed for.* ${bug}\\b`).test(each)) + 1;
  expect(text).toContain(`buggy fails the check "${check}"`);
  expect(text).toMatch(message);
  expect(text).toMatch(new RegExp(`source \\S*firmware.as.ts:${line}:`));
});

test.each([
  ["a board whose SoC was not passed", board, {}, /would run on the built-in SoC generic/],
  ["a board that does not use the SoC that was passed", "bcm4908", { socs }, /would run on the built-in SoC BCM4908/],
  ["the SoC in place of the board", socs[0], {}, /is not a board/],
  ["an unknown check", "generic", { checks: ["timeout"] }, /did you mean timeouts/],
  ["an empty list of checks", "generic", { checks: [] }, /at least one name/],
  ["an unknown option", board, { soc: socs }, /did you mean socs/],
])("rejects %s", async (_, path, options, message) => {
  await expect(checkSoc(path, options)).rejects.toThrow(message);
});
