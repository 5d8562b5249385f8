import { describe, expect, test } from "vitest";
import { boardOf } from "../generic/support.js";
import { refusal } from "../support/files.js";
import { open } from "./support.js";

const CLEAN = "time,load\n0,12.5\n0.5,80\n1.25,0.5\n2,0\n";
const SUMMARY = { format: 1, kind: "csv", durationUs: 2e6, cpus: [{ busyUs: 62_500 + 600_000 + 3750 }] };
const EUROPEAN = CLEAN.replaceAll(",", ";").replaceAll(".", ",");
const atTimes = (...times: string[]) => CLEAN.replace(/^[\d.]+/gm, () => times.shift());

const ENCODINGS: [string, (text: string) => string | Uint8Array][] = [
  ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
  ["a byte-order mark", (text) => `\uFEFF${text}`],
  ["UTF-16", (text) => Buffer.from(`\uFEFF${text}`, "utf16le")],
  ["UTF-16, big-endian", (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16()],
];

describe("a CSV", () => {
  test.each([
    ["nothing odd", CLEAN],
    ["semicolons", CLEAN.replaceAll(",", ";")],
    ["decimal commas", EUROPEAN],
    ["tabs and decimal commas", EUROPEAN.replaceAll(";", "\t")],
    ["quoted decimal commas", EUROPEAN.replace(/[^;\n]+/g, '"$&"').replaceAll(";", ",")],
    ["spaces", CLEAN.replace("time,", "time (s),").replaceAll(",", "   ")],
    ["percent signs", CLEAN.replace(/(\d)$/gm, "$1 %")],
    ["a title row", `sep=,\nCPU load over time\nTime,Load\n\n${CLEAN}`],
    ["blank rows", `\n${CLEAN.replaceAll("\n", "\n,\n\n")}`],
    ["another order and letter case", CLEAN.replace(/(.*),(.*)/g, "$2,$1").toUpperCase()],
    ["empty columns", CLEAN.replace(/.+/g, ",$&,,")],
    ["a commented heading", `# ${CLEAN}`],
    ["a unit in the heading", "Time [ms];CPU load (%)\n1 000;12,5\n1.500,0;80\n2250;0,5\n3000;\n"],
    ["a row of units", "time,load\nms,%\n0,12.5\n500,80\n1250,0.5\n2000,0\n"],
    ["units in the cells", "time,load\n0,12.5\n500ms,80\n1.25 s,0.5\n2e6us,0"],
    ["fractions that say so", "time,load (fraction)\n0,.125\n0.5,0.8\n1.25,0.005\n2,0\n"],
    [
      "dates",
      "timestamp,load\n2024-05-17T23:59:59Z,12.5\n2024-05-17 23:59:59.5,80\n2024-05-18T00:00:00.25Z,0.5\n2024-05-18T01:00:01+01:00,0\n",
    ],
    ["thousands", 'ms,load\n0,12.5\n500,80\n"1,250",0.5\n"2,000",0\n'],
    ["thousands beside decimal points", "µs\tload\n0\t12.5\n500,000\t80\n1,250,000\t0.5\n2,000,000\t0\n"],
    ["thousands, by points", "µs;load\n0;12,5\n900;12,5\n500.000;80\n1.250.000;0,5\n2.000.000;0\n"],
    ["loggers' titles", CLEAN.replace("time,load", "Uptime [s],Avg CPU usage")],
    ["midnight", atTimes("23:59:59", "23:59:59.5", "0:00:00.25", "0:00:01")],
    ["noon", atTimes("11:59:59 AM", "11:59:59.5 AM", "12:00:00.25 PM", "12:00:01 pm")],
    ["a spreadsheet's minutes", atTimes("59:59.0", "59:59.5", "00:00.25", "00:01.0")],
    ["the month first", atTimes("5/6/24 23:59:59", "5/6/24 23:59:59.5", "5/7/24 0:00:00.25", "5/7/24 0:00:01 UTC")],
    [
      "a column of dates",
      `date,${atTimes("31.5.2024,23:59:59", "31.5.2024,23:59:59.5", "1.6.2024,0:00:00.25", "1.6.2024,0:00:01")}`,
    ],
    ...ENCODINGS.map(([name, encode]) => [name, encode(CLEAN)]),
  ])("with %s gives the clean result", (_form, content) => {
    expect(open(content)).toMatchObject({ summary: SUMMARY, notes: [] });
  });

  test("may have a column for each CPU, whose load is a share of the top speed", () => {
    const workload = open("CPU 1,time_ms,cpu0\n50,0,10\n0,4,0\n");
    const { tasks } = workload.plan(boardOf([{ cpus: 2, mhz: [1000, 500] }]), undefined, {});
    expect(tasks.map(({ cpu, jobs }) => [cpu, jobs.count, jobs.cycles(0)])).toEqual([
      [0, 1, 0.4e6],
      [1, 1, 2e6],
    ]);
  });

  test("names the columns and rows that it leaves out", () => {
    const { summary, notes } = open(`${CLEAN.replace("load", "load,temp")}Total,93\n`);
    expect([summary, notes]).toMatchObject([
      SUMMARY,
      [
        { message: 'the column "temp" is left out' },
        { message: expect.stringMatching(/without a time/), place: { line: 6 } },
      ],
    ]);
  });

  test.each([
    ["ms;load\n0;12,5\n1.000;0\n", [3]],
    ["ms;load\n0;12\n1,000;0\n2,000;0\n", [3]],
    ["ms;load\n0,000;12\n1,000;0\n", []],
    ["s,load\n0,12\n1.125,0\n", []],
  ])("warns only of a mark that may group thousands (%#)", (text, lines) => {
    expect(open(text).notes).toMatchObject(
      lines.map((line) => ({ remedy: expect.stringMatching(/thousands/), place: { line } })),
    );
  });

  test("takes a bare unit for the time only where no column is named so", () => {
    expect(open("min,time,load\n3,0,25\n4,1,25\n").summary.durationUs).toBe(1e6);
  });

  test("is ambiguous only if its loads are within 0..1, not all 0, and have no unit", () => {
    const busyUs = (text: string) => open(text).summary.cpus[0].busyUs;
    expect(refusal(() => open("time,load\n0,0.5\n1,1\n")).message).toMatch(/percentages or fractions/);
    expect(["time,load\n0,0.5%\n1,1%", "time,load %\n0,0.5\n1,1", "time,load\n0,0\n1,0"].map(busyUs)).toEqual([
      5000, 5000, 0,
    ]);
  });

  test.each([
    ["0,10\n1,20\n", 1, /no row names a time and a load/],
    ["time,load\n0,10\n", 1, /take no time/],
    ["time,cpu,load\n0,0,10\n0,1,20\n", 1, /second column/],
    ["time (jiffies),load\n0,10\n1,10\n", 2, /"jiffies" is not a unit/],
    ["time,load\n1700000000000,10\n", 2, /too large for seconds/],
    ["time,load\n0,5,10,5\n", 2, /more cells/],
    ["time,load\n14:03,5\n", 2, /not a time/],
    ["time,load\n14:03:07,5\n14:03:06,5\n", 3, /goes back/],
    [CLEAN.replace("1.25", "0.25"), 4, /goes back/],
    [CLEAN.replace("1.25", "1.2.5"), 4, /not a time/],
    [CLEAN.replace("1.25", ""), 4, /not a time/],
    [CLEAN.replace("1.25", "NaN"), 4, /not a time/],
    [CLEAN.replace("80", ""), 3, /has no load/],
    [CLEAN.replace("80", "n/a"), 3, /not a load/],
    [CLEAN.replace("80", "180"), 3, /cannot be 180/],
  ])("with a fault is refused at its line (%#)", (text, line, cause) => {
    expect(refusal(() => open(text))).toMatchObject({ message: expect.stringMatching(cause), place: { line } });
  });
});

describe.each([
  ["YAML", "# time,load\ntasks:\n  - { name: é, period: 10ms, work: 2Mcycles }\n"],
  ["JSON", '{\n"tasks": [{ "name": "é", "period": "10ms", "work": "2Mcycles" }]\n}\n'],
])("a workload in %s", (_format, text) => {
  test.each(ENCODINGS)("is the same with %s", (_form, encode) => {
    expect(open(encode(text)).summary.tasks).toEqual([{ name: "é", cycles: 2e6, periodUs: 10_000 }]);
  });
});
