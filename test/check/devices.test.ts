import { expect, test } from "vitest";
import { checkBoard, loadBoard, portBoard } from "../../host/index.js";
import { file, linuxBoard, opp, oppTable } from "../porting/support.js";
import { labelsOf } from "./support.js";

const uv = (cells: string | number) => `opp-microvolt = <${cells}>;`;
const REGULATOR = `vdd: vdd { compatible = "acme,buck"; regulator-name = "vdd_gpu";
  regulator-min-microvolt = <800000>; regulator-max-microvolt = <1000000>; };`;
const PATH = "interconnects = <&noc 1 &noc 2>;";

const withDevice = (name: string, properties: string, entries: string[]) =>
  linuxBoard(
    [opp(300)],
    "",
    `soc { ${name} { operating-points-v2 = <&rates>; ${properties} }; };`,
    oppTable("rates", entries, ""),
    "noc: noc { #interconnect-cells = <1>; };",
    oppTable("levels", ["low: low { opp-level = <1>; };"], ""),
    REGULATOR,
  );
const gpu = (...entries: string[]) => withDevice("gpu@1000", "mali-supply = <&vdd>;", entries);
const bus = (...entries: string[]) => withDevice("bus", "", entries);
const exynosBus = (...entries: string[]) =>
  withDevice("bus", 'compatible = "samsung,exynos-bus"; vdd-supply = <&vdd>;', entries);
const withPairs = (cells: string) => linuxBoard([opp(300)], "", `dsp { operating-points = <${cells}>; };`);
const LOW = opp(200, uv(900_000));

const MISTAKES: [string, RegExp, string][] = [
  ["error malformed-value", /32 bits, not 64/, bus("x { opp-hz = <200000000>; };")],
  ["error malformed-value", /do not make pairs/, withPairs("200000 900000 400000")],
  ["error malformed-value", /does not refer to a node/, bus(LOW).replace("<&rates>", "<77>")],
  ["error malformed-value", /bus has 1 interconnect path/, withDevice("bus", PATH, ["x { opp-peak-kBps = <1 2>; };"])],
  ["error missing-property", /x has no opp-hz, so Linux rejects/, bus(opp(200), "x { };")],
  ["error missing-property", /no opp-microvolt, though gpu@1000 names a supply/, gpu(opp(200))],
  ["error unknown-property", /opp-microvolts/, bus(opp(200, "opp-microvolts = <900000>;"))],
  ["error frequency-unit", /runs at 400 kHz/, gpu(opp(0.4, uv(900_000), "top"))],
  ["warning frequency-name", /a thousandth of the 400 MHz/, bus(opp(0.4, "", "opp-400000000"))],
  ["error duplicate-frequency", /x repeats the 200 MHz.*leaves it out/, bus(opp(200), opp(200, "", "x"))],
  ["error duplicate-frequency", /another voltage, so Linux rejects/, gpu(LOW, opp(200, uv(950_000), "x"))],
  ["error duplicate-frequency", /y repeats the level of x/, bus("x { opp-level = <1>; };", "y { opp-level = <1>; };")],
  [
    "warning unused-entry",
    /no chip matches/,
    bus(opp(100, "opp-supported-hw = <1>;"), opp(200, "opp-supported-hw = <0>;")),
  ],
  ["error required-opps", /requires no entry of levels/, bus(opp(100, "required-opps = <&low>;"), opp(200))],
  ["error voltage-unit", /900 µV/, bus(`x { opp-level = <1>; ${uv(900)} };`)],
  ["error voltage-triplet", /below its own minimum/, bus(opp(200, uv("850000 900000 950000")))],
  ["error voltage-order", /voltage falls/, gpu(LOW, opp(400, uv(850_000)))],
  ["error voltage-order", /voltage falls/, withPairs("200000 900000 400000 850000")],
  ["warning voltage-regulator", /vdd_gpu stops at 1.000 V, so it is left out/, gpu(LOW, opp(400, uv(1_100_000)))],
  ["warning voltage-regulator", /so it is left out/, exynosBus(LOW, opp(400, uv(1_100_000)))],
  ["error regulator-driver", /Linux cannot scale gpu@1000/, gpu(LOW).replace("acme,buck", "regulator-fixed")],
];

test.each(MISTAKES)("a device's table gives %s: %s", (label, message, source) => {
  const result = checkBoard(file(source));
  expect(labelsOf(result)).toEqual([label]);
  expect(result.findings[0].message).toMatch(message);
});

test("a mistake in a device's table does not stop a run or a port, or the rules for the CPUs", () => {
  const { skipped } = checkBoard(file(gpu(LOW)));
  for (const [, , source] of MISTAKES) {
    const path = file(source);
    expect(loadBoard(path).domains).toHaveLength(1);
    expect(portBoard(path).overlay).toContain("300000000");
    expect(checkBoard(path).skipped).toEqual(skipped);
  }
});

const FALLING = [LOW, opp(400, uv(850_000))];

test.each([
  ["a slow bus", bus(opp(0.4), opp(2.5))],
  ["a name that rounds a PLL's rate", bus(opp(166.935483, "", "opp-166000000"))],
  ["levels alone", bus("opp-16 { opp-level = <16>; };", "opp-48 { opp-level = <48>; };")],
  ["bandwidths alone", withDevice("pmu", PATH, ["opp-10944000 { opp-peak-kBps = <10944000>; };"])],
  ["one rate at two levels", bus(opp(5, "opp-level = <1>;", "a"), opp(5, "opp-level = <2>;", "b"))],
  ["one rate in two bins", bus(opp(5, "opp-supported-hw = <1>;", "a"), opp(5, "opp-supported-hw = <2>;", "b"))],
  ["a supply that the table does not set", withDevice("hdmi", "vdd-supply = <&vdd>;", [opp(100, uv(1_200_000))])],
  ["a disabled device", withDevice("gpu", 'status = "disabled";', FALLING)],
  ["a device on a disabled bus", bus(...FALLING).replace("soc {", 'soc { status = "disabled";')],
])("%s is no finding", (_, source) => {
  expect(checkBoard(file(source)).findings).toEqual([]);
});

test("a comment suppresses a finding in a device's table", () => {
  const result = checkBoard(file(gpu(LOW, `${opp(400, uv(850_000))} // downclock-ignore voltage-order`)));
  expect(result).toMatchObject({ findings: [], suppressed: [{ rule: "voltage-order" }] });
});
