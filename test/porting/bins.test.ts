import { expect, test } from "vitest";
import { checkBoard, loadBoard, portBoard, tuneBoard } from "../../host/index.js";
import { runCli } from "../support/cli.js";
import { refusal } from "../support/files.js";
import { runTrialsWithoutThreads } from "../support/tune.js";
import { board, cpu, file, linuxBoard, mhzOf, opp, oppTable, overlay, port, run } from "./support.js";

runTrialsWithoutThreads();

const TWO = [opp(300), opp(600)];
const hw = (masks: string, microvolts: number) => `opp-supported-hw = <${masks}>; opp-microvolt = <${microvolts}>;`;
const BINNED = linuxBoard([
  opp(300, hw("0xff 7", 900_000)),
  opp(600, hw("0xff 1", 1_100_000), "slow"),
  opp(600, hw("0xff 6", 1_000_000), "fast"),
  opp(900, hw("1 2 2 4", 1_200_000)),
]);
const summary = ({ domains }) => domains[0].pstates.map(({ hz, microvolt }) => `${hz / 1e6}@${microvolt}`).join(" ");

test("without --bin, port writes the safe table and lists the bins, and a run uses the best part", () => {
  const ported = port(BINNED);
  expect(summary(ported)).toBe("600@1100000 300@900000");
  expect(ported.findings).toEqual([]);
  expect(ported.notes).toMatchObject([
    {
      message: expect.stringContaining("safe choice"),
      snippet: expect.stringMatching(/--bin 0x1,0x2 +900, 600, 300 MHz/),
    },
  ]);
  for (const { bin, hz } of ported.domains[0].bins)
    expect(mhzOf(port(BINNED, { bin }).domains[0])).toEqual(hz.map((rate) => rate / 1e6));
  const loaded = loadBoard(file(BINNED));
  expect(summary(loaded)).toBe("900@1200000 600@1100000 300@900000");
  expect(loaded.notes.map(({ message }) => message)).toContainEqual(expect.stringContaining("best bin"));
});

test("an entry is enabled if every mask in one of its groups shares a bit with the part's mask", () => {
  expect(["2,4", "2,2", "0x3, 0x3"].map((bin) => summary(port(BINNED, { bin })))).toEqual([
    "900@1200000 600@1000000 300@900000",
    "600@1000000 300@900000",
    "900@1200000 600@1100000 300@900000",
  ]);
  expect(summary(loadBoard(file(BINNED), { bin: "2,2" }))).toBe("600@1000000 300@900000");
});

test("if no frequency is in every bin, port fails and lists the bins, but the board still loads", () => {
  const source = linuxBoard([opp(800, hw("1", 1_100_000)), opp(500, hw("2", 1_000_000))]);
  expect(refusal(() => port(source))).toMatchObject({
    remedy: expect.stringContaining("--bin"),
    snippet: "--bin 0x1  800 MHz; up to 1.100 V\n--bin 0x2  500 MHz; up to 1.000 V",
  });
  expect(summary(loadBoard(file(source)))).toBe("800@1100000 500@1000000");
});

test("a named voltage is picked by its name or by its bit, and falls back to the plain one", () => {
  const source = linuxBoard([
    opp(300, "opp-microvolt = <800000>;"),
    opp(600, "opp-microvolt-speed0 = <1000000>; opp-microvolt-speed1 = <900000>;"),
  ]);
  expect([undefined, "speed1", "0x2"].map((bin) => summary(port(source, { bin })))).toEqual([
    "600@1000000 300@800000",
    "600@900000 300@800000",
    "600@900000 300@800000",
  ]);
});

test.each([
  [BINNED, "2", /takes 2 masks/],
  [BINNED, "fast", /no speed bin "fast"/],
  [BINNED, "", /no speed bin/],
  [linuxBoard([opp(800, hw("1", 1_100_000))]), "4", /no entry/],
  [linuxBoard(TWO), "1", /no speed bins/],
])("a --bin value that does not match the table is rejected (%#)", (source, bin, cause) => {
  expect(refusal(() => port(source, { bin }))).toMatchObject({
    message: expect.stringMatching(cause),
    argument: { option: "bin" },
  });
});

test("a mask that matches every listed part implies an unlisted part, unless it is all ones", () => {
  const masked = (mask: string) => linuxBoard([opp(300), opp(600, `opp-supported-hw = <${mask}>;`)]);
  expect(["0x2", "0xffffffff"].map((mask) => mhzOf(port(masked(mask)).domains[0]))).toEqual([[300], [600, 300]]);
});

test("an entry that no part matches is in no table", () => {
  const source = linuxBoard([opp(300, hw("1", 850_000)), opp(600, hw("1", 900_000)), opp(900, hw("0", 950_000))]);
  expect(summary(loadBoard(file(source)))).toBe("600@900000 300@850000");
});

test("the safe voltage stays within each part's range, or else the frequency is left out", () => {
  const ranges = (slow: string, fast: string) => `opp-microvolt-slow = <${slow}>; opp-microvolt-fast = <${fast}>;`;
  const source = linuxBoard([
    opp(300, ranges("900000 850000 950000", "800000 780000 870000")),
    opp(600, ranges("1100000 1080000 1150000", "900000 880000 950000")),
  ]);
  expect(summary(port(source))).toBe("300@870000");
});

test.each([
  ["a voltage of 0", "opp-microvolt-k2 = <0>;"],
  ["no voltage of its name", ""],
])("%s means that the bin lacks the entry", (_name, k2Voltage) => {
  const source = linuxBoard([
    opp(400, "opp-microvolt-k1 = <800000>; opp-microvolt-k2 = <900000>;"),
    opp(1000, `opp-microvolt-k1 = <850000>; ${k2Voltage}`),
  ]);
  expect([undefined, "k1", "K2"].map((bin) => summary(port(source, { bin })))).toEqual([
    "400@900000",
    "1000@850000 400@800000",
    "400@900000",
  ]);
});

test("a voltage name is paired with the masks whose entries use it, so check does not compare across bins", () => {
  const source = linuxBoard([
    opp(400, "opp-supported-hw = <3>; opp-microvolt-good = <800000>; opp-microvolt-poor = <1000000>;"),
    opp(800, "opp-supported-hw = <1>; opp-microvolt-good = <900000>;"),
    opp(700, "opp-supported-hw = <2>; opp-microvolt-poor = <1100000>;"),
  ]);
  expect(checkBoard(file(source)).findings).toEqual([]);
  expect(port(source).domains[0].bins.map(({ bin }) => bin)).toEqual(["0x1,good", "0x2,poor"]);
  expect(["good", "0x2", "2, poor"].map((bin) => summary(port(source, { bin })))).toEqual([
    "800@900000 400@800000",
    "700@1100000 400@1000000",
    "700@1100000 400@1000000",
  ]);
});

test("three mask levels combine with a voltage name, and port assumes the worst case for what --bin omits", () => {
  const leakage = (plain: number) => `opp-microvolt = <${plain}>; opp-microvolt-L3 = <${plain - 50_000}>;`;
  const source = linuxBoard([
    opp(400, `opp-supported-hw = <0xffffffff 0xffffffff 0xffffffff>; ${leakage(850_000)}`),
    opp(900, `opp-supported-hw = <0x1 0x8 0x6>; ${leakage(950_000)}`),
  ]);
  const bins = [undefined, "0x1,0x8,0x2,L3", "0x1,0x8,0x2", "0x1,0x8,0x1,L3", "L3", "1,8,4,default"];
  expect(bins.map((bin) => summary(port(source, { bin })))).toEqual([
    "400@850000",
    "900@900000 400@800000",
    "900@950000 400@850000",
    "400@800000",
    "400@800000",
    "900@950000 400@850000",
  ]);
  expect(refusal(() => port(source, { bin: "0x1" })).message).toMatch(/takes 3 masks/);
});

test("a CPU with a speed_grade fuse and no masks needs its part's top frequency", () => {
  const pairs = "operating-points = <1000000 1200000 800000 1100000 400000 950000>;";
  const source = board([cpu(0, `${pairs} nvmem-cell-names = "speed_grade";`)]);
  expect(refusal(() => port(source)).snippet).toContain("--bin 800MHz   800, 400 MHz");
  expect(["800MHz", "0.9 GHz"].map((bin) => mhzOf(port(source, { bin }).domains[0]))).toEqual([
    [800, 400],
    [800, 400],
  ]);
  expect(mhzOf(loadBoard(file(source)).domains[0])).toEqual([1000, 800, 400]);
  expect(refusal(() => port(source, { bin: "100MHz" })).message).toMatch(/no entry/);
  expect(refusal(() => port(BINNED, { bin: "600MHz" })).message).toMatch(/no speed bin "600MHz"/);
});

test("check validates the chosen bin against the SoC, as a run does", () => {
  const source = linuxBoard([opp(250, hw("3", 1_075_000)), opp(900, hw("2", 1_400_000))]);
  const path = file(source.replace("acme,board", "ti,omap3430"));
  expect([undefined, "1"].map((bin) => checkBoard(path, { bin }).findings.map(({ rule }) => rule))).toEqual([
    ["soc"],
    [],
  ]);
  expect(mhzOf(portBoard(path).domains[0])).toEqual([250]);
});

test("run and compare name the bin beside the board", async () => {
  const path = file(linuxBoard([opp(300, hw("3", 900_000)), opp(600, hw("2", 1_000_000))]));
  expect((await run(path, {}, { duration: "10ms" })).result.bin).toEqual({ choice: "best", name: "0x2" });
  expect((await runCli(`run ${path} --duration 10ms`)).stdout).toMatch(/^board \(generic, best speed bin 0x2\)/);
  expect((await runCli(`compare ${path} --duration 10ms --bin 0x1`)).stdout).toMatch(/^board \(speed bin 0x1\)/);
});

test("--bin accepts p-states that were ported for that bin, and rejects those of another bin", () => {
  const path = file(BINNED);
  const overlays = [overlay(portBoard(path, { bin: "2,4" }).overlay)];
  expect(mhzOf(loadBoard(path, { overlays, bin: "2,4" }).domains[0])).toEqual([900, 600, 300]);
  expect(refusal(() => loadBoard(path, { overlays, bin: "2,2" })).message).toMatch(/900 MHz, which the speed bin 2,2/);
});

test("a script for Linux needs no bin, because the kernel reads the fuses", async () => {
  const path = file(linuxBoard([opp(800, hw("1", 1_100_000)), opp(500, hw("2", 1_000_000))]));
  const options = { duration: "50ms", budget: 3, jobs: 1 };
  await expect(tuneBoard(path, options)).rejects.toThrow(/no entry is safe on all/);
  expect((await tuneBoard(path, { ...options, format: "linux" })).text).toContain("best speed bin");
});

test.each([
  [
    "a bin that lacks an entry of every mask",
    [
      opp(600, "opp-supported-hw = <3>; opp-microvolt-a = <900000>; opp-microvolt-b = <950000>;"),
      opp(900, "opp-supported-hw = <3>; opp-microvolt-a = <1000000>;"),
    ],
    "600@950000",
  ],
  [
    "a part that falls back to the plain voltage",
    [opp(600, "opp-microvolt = <1000000>; opp-microvolt-speed1 = <900000>;")],
    "600@1000000",
  ],
  [
    "a part whose bit the masks skip",
    [opp(300, "opp-microvolt = <800000>;"), opp(600, hw("6", 900_000)), opp(900, hw("4", 950_000))],
    "300@800000",
  ],
])("the safe table suits %s", (_name, entries, table) => {
  expect(summary(port(linuxBoard(entries)))).toBe(table);
});

test("a voltage name for one cluster leaves the other's table safe, and an unwritten cluster needs no --bin", () => {
  const named = (name: string) =>
    `opp-microvolt = <900000>; opp-microvolt-${name}0 = <950000>; opp-microvolt-${name}3 = <850000>;`;
  const clusters = (big: string[]) =>
    board(
      [cpu(0, "operating-points-v2 = <&little>;"), cpu(1, "operating-points-v2 = <&big>;")],
      oppTable("little", [opp(600, named("L"))]),
      oppTable("big", big),
    );
  const voltages = (bin: string) =>
    port(clusters([opp(900, named("B"))]), { bin }).domains.map(({ pstates }) => pstates[0].microvolt);
  expect([voltages("L3"), voltages("L3,B3")]).toEqual([
    [850_000, 950_000],
    [850_000, 850_000],
  ]);
  const apart = clusters([opp(800, hw("1", 900_000)), opp(900, hw("2", 900_000))]);
  expect(port(apart, { format: "zephyr", cpu: 0 })).toMatchObject({
    domains: [{ cpus: [0] }],
    overlay: expect.any(String),
  });
  expect(refusal(() => port(apart, { format: "zephyr", cpu: 1 })).remedy).toContain("--bin");
});
