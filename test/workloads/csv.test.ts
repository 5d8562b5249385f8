import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError } from "../../host/common/diagnostic.js";
import { boardOf } from "../generic/support.js";
import { refusal } from "../support/files.js";
import { open } from "./support.js";
import { percentsOf, sampleLengthsMs } from "./table-support.js";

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
    ["plain formatting", CLEAN],
    ["semicolons", CLEAN.replaceAll(",", ";")],
    ["decimal commas", EUROPEAN],
    ["tabs and decimal commas", EUROPEAN.replaceAll(";", "\t")],
    ["quoted decimal commas", EUROPEAN.replace(/[^;\n]+/g, '"$&"').replaceAll(";", ",")],
    ["spaces", CLEAN.replace("time,", "time (s),").replaceAll(",", "   ")],
    ["percent signs", CLEAN.replace(/(\d)$/gm, "$1 %")],
    ["a title row", `sep=,\nCPU load over time\nTime,Load\n\n${CLEAN}`],
    ["blank rows", `\n${CLEAN.replaceAll("\n", "\n,\n\n")}`],
    ["reordered columns in upper case", CLEAN.replace(/(.*),(.*)/g, "$2,$1").toUpperCase()],
    ["empty columns", CLEAN.replace(/.+/g, ",$&,,")],
    ["a commented heading", `# ${CLEAN}`],
    ["a unit in the heading", "Time [ms];CPU load (%)\n1 000;12,5\n1.500,0;80\n2250;0,5\n3000;\n"],
    ["a row of units", "time,load\nms,%\n0,12.5\n500,80\n1250,0.5\n2000,0\n"],
    ["units in the cells", "time,load\n0,12.5\n500ms,80\n1.25 s,0.5\n2e6us,0"],
    ["loads labelled as fractions", "time,load (fraction)\n0,.125\n0.5,0.8\n1.25,0.005\n2,0\n"],
    [
      "dates",
      "timestamp,load\n2024-05-17T23:59:59Z,12.5\n2024-05-17 23:59:59.5,80\n2024-05-18T00:00:00.25Z,0.5\n2024-05-18T01:00:01+01:00,0\n",
    ],
    ["thousands separators", 'ms,load\n0,12.5\n500,80\n"1,250",0.5\n"2,000",0\n'],
    ["thousands separators and decimal points", "µs\tload\n0\t12.5\n500,000\t80\n1,250,000\t0.5\n2,000,000\t0\n"],
    ["points as thousands separators", "µs;load\n0;12,5\n900;12,5\n500.000;80\n1.250.000;0,5\n2.000.000;0\n"],
    ["column titles that data loggers use", CLEAN.replace("time,load", "Uptime [s],Avg CPU usage")],
    ["times that cross midnight", atTimes("23:59:59", "23:59:59.5", "0:00:00.25", "0:00:01")],
    ["times that cross noon", atTimes("11:59:59 AM", "11:59:59.5 AM", "12:00:00.25 PM", "12:00:01 pm")],
    ["a spreadsheet's mm:ss times", atTimes("59:59.0", "59:59.5", "00:00.25", "00:01.0")],
    ["month-first dates", atTimes("5/6/24 23:59:59", "5/6/24 23:59:59.5", "5/7/24 0:00:00.25", "5/7/24 0:00:01 UTC")],
    [
      "a column of dates",
      `date,${atTimes("31.5.2024,23:59:59", "31.5.2024,23:59:59.5", "1.6.2024,0:00:00.25", "1.6.2024,0:00:01")}`,
    ],
    [
      "timestamps from the date command",
      atTimes(
        ...["23:59:58.0", "23:59:58.5", "23:59:59.25"].map((time) => `Fri May 31 ${time} CEST 2024`),
        "Sat Jun  1 00:00:00 CEST 2024",
      ),
    ],
    [
      "space separators and dates",
      atTimes(
        "2024-05-17 11:59:59 AM",
        "2024-05-17 11:59:59.5 AM",
        "2024-05-17 12:00:00.25 PM",
        "2024-05-17 12:00:01 PM",
      ).replaceAll(",", " "),
    ],
    ["aligned titles of several words", CLEAN.replace("time,load", "Elapsed time,CPU load (%)").replaceAll(",", "   ")],
    [
      "the borders of a Markdown table",
      CLEAN.replace("load\n", "load\n---,:-:\n").replace(/.+/g, "| $& |").replaceAll(",", " | "),
    ],
    ["a line break in a title", CLEAN.replace("time,", '"Time\n(s)",')],
    ["a comment that looks like a heading", CLEAN.replace("0.5,80", "# CPU load over time\n0.5, 80")],
    ["its heading repeated", CLEAN.replace("1.25", "time,load\n1.25")],
    ["loads in per mille", "time,load (‰)\n0,125\n0.5,800\n1.25,5\n2,0\n"],
    ["idle time", "time,%idle\n0,87.5\n0.5,20\n1.25,99.5\n2,100\n"],
    ["idle time and iowait", "time iowait idle\n0 7.5 80\n0.5 0 20\n1.25 0 99.5\n2 0 100\n"],
    ["two rows for each step, as in plot data", "time,load\n0,12.5\n0.5,12.5\n0.5,80\n1.25,80\n1.25,0.5\n2,0.5\n2,0\n"],
    ["start and end columns", "start (s),end (s),load\n0,0.5,12.5\n0.5,1.25,80\n1.625,2,1\n"],
    ...ENCODINGS.map(([name, encode]) => [name, encode(CLEAN)]),
  ])("with %s gives the same result as the plain file", (_form, content) => {
    expect(open(content)).toMatchObject({ summary: SUMMARY, notes: [] });
  });

  test("may have a column for each CPU, whose load is a share of the top speed", () => {
    const workload = open("CPU 1,time_ms,cpu0\n50,0,10\n0,4,0\n");
    const { tasks } = workload.plan(boardOf([{ cpus: 2, mhz: [1000, 500] }]), undefined, {});
    expect(tasks.map(({ cpus, jobs }) => [...cpus, jobs.count, jobs.cycles(0)])).toEqual([
      [0, 1, 0.4e6],
      [1, 1, 2e6],
    ]);
  });

  test.each([
    "time,cpu,value\n0,0,70\n0,1,20\n1,0,50\n1,1,40\n2,0,0\n2,1,0\n",
    "core;time;load\ncpu1;0;20\ncpu1;1;40\ncpu1;2;\ncpu0;0;70\ncpu0;1;50\ncpu0;2;\n",
    "time CPU %idle\n0 all 55\n0 0 30\n0 1 80\n1 all 55\n1 0 50\n1 1 60\n2 0 0\n2 1 0\n",
    "time,cpu_id,busy\n23:59:59,0,70\n0:00:00,0,50\n0:00:01,0,0\n23:59:59,1,20\n0:00:00,1,40\n0:00:01,1,0\n",
    "time,cpu0,cpu1\n0,70,20\ncpu1,cpu0,time\n40,50,1\n0,0,2\n",
    "time,cpu,core\n0,70,0\n0,20,1\n1,50,0\n1,40,1\n2,0,0\n2,0,1\n",
    "time,cpu0 idle,cpu1 idle\n0,30,80\n1,50,60\n2,0,0\n",
  ])("may identify its CPUs by row or by column (%#)", (text) => {
    expect([percentsOf(text), sampleLengthsMs(text), open(text).notes]).toEqual([[60, 30], [1000, 1000], []]);
  });

  test.each([
    ["time,load,freq (MHz)\n0,50,200\n1,100,\n2,20,1000\n3,0,0\n", [500e6]],
    ["time,load,scaling_cur_freq\n0,50,200000\n1,0,200000\n", [100e6]],
    ["time;load;freq\ns;%;GHz\n0;50;1,200\n1;0;1,200\n", [600e6]],
    ["time,cpu0,cpu1,CPU MHz\n0,50,25,400\n1,0,0,400\n", [200e6, 100e6]],
    ["time,cpu1_khz,cpu0_khz,cpu0,cpu1\n0,800000,400000,50,50\n1,,,0,0\n", [200e6, 400e6]],
    ["time,cpu,load,freq\n0,0,50,400MHz\n0,1,50,1.2GHz\n1,0,0,\n1,1,0,\n", [200e6, 600e6]],
    ["time,load,gpu_mhz\n0,50,400\n1,0,400\n", [undefined]],
  ])("has its cycles computed from a frequency column (%#)", (text, cycles) => {
    expect(open(text).summary.cpus.map((cpu) => cpu.cycles)).toEqual(cycles);
  });

  test("with repeated timestamps has each clock tick divided equally among those rows", () => {
    const text = "time,load\n9:00:00,80\n9:00:00,0\n9:00:01,40\n9:00:01,40\n9:00:01,0\n9:00:01,80\n9:00:02,0\n";
    expect([percentsOf(text), sampleLengthsMs(text)]).toEqual([[40], [500, 500, 250, 250, 250, 250]]);
  });

  test.each([
    ["time,load\n31.12.2024 23:59,10\n01.01.2025 00:01,0\n", 120],
    ["time,load\n11:59 AM,10\n12:01 PM,0\n", 120],
    ["time,load\nMay 17 23:59:00 CEST 2024,10\nMay 18 00:01:00 CEST 2024,\n", 120],
    ["time,load\n0 seconds,10\n120 seconds,\n", 120],
    ["time (hh:mm),load\n23:59,10\n0:01,0\n", 120],
    ["time (mm:ss),load\n23:59,10\n24:01,0\n", 2],
    ["time (days),load\n45000.25,10\n45000.5,0\n", 21_600],
    ["uptime,load\n45000.25,10\n45000.26,0\n", 0.01],
    ["time,load\n0,10\n600,20\n1200,0\n", 1200],
    ["time;load\n0,000;12\n1,000;0\n", 1],
    ["time\tload\n1.000\t12\n3.000\t0\n", 2],
    ["time,load\n0,12\n1.500,0\n", 1.5],
  ])("gets its duration from the time column (%#)", (text, seconds) => {
    expect(open(text).summary.durationUs).toBe(seconds * 1e6);
  });

  test("from `run --csv` is read, and each CPU gets its domain's frequency", () => {
    const stored = readFileSync(new URL("../formats/format-1/run.csv", import.meta.url), "utf8");
    expect(open(stored).summary).toMatchObject({ durationUs: 20_000, cpus: [{ busyUs: 4775, meanHz: 500e6 }] });
    const twoDomains = "start_s,end_s,domain0_mhz,cpu0_busy_percent,domain1_mhz,cpu1_busy_percent\n0,1,200,50,800,50\n";
    expect(open(twoDomains).summary.cpus.map(({ cycles }) => cycles)).toEqual([100e6, 400e6]);
  });

  test("gets notes that list its unused columns and rows", () => {
    const { summary, notes } = open(`${CLEAN.replace("load", "load,temp")}Total,93\n(4 rows)\n`);
    expect([summary, notes]).toMatchObject([
      SUMMARY,
      [
        { severity: "note", message: 'the replay does not use the column "temp"' },
        { severity: "note", message: expect.stringMatching(/and 1 more have no time/), place: { line: 6 } },
      ],
    ]);
  });

  test.each([
    ["ms;load\n0;12,5\n1.000;0\n", /add a digit: 1.0000.*remove the marks/],
    ["time;load\n0;12\n2,500;0\n", /add a digit: 2,5000/],
    ["time (ms);load\n0;12\n2,125;0\n", /add a digit: 2,1250/],
    ['time,load,mhz\n0,12,"1,200"\n1,0,600\n', /remove the marks from the column: 1200/],
    ["time,load\n45000.5000,10\n45000.5007,20\n45000.5014,0\n", /"time \(days\)" or "time \(s\)"/],
    ["time,load\n0.500000,10\n0.500694,20\n0.501389,0\n", /"time \(days\)"/],
    ["time,load\n0,10\n1000,20\n2000,0\n", /"time \(ms\)" or "time \(s\)"/],
    ["time,load\n14:03,5\n14:04,5\n", /"time \(hh:mm\)" or "time \(mm:ss\)"/],
    ["time,usage\n0,0.3\n1,1.01\n2,0\n", /"usage \(%\)" or "usage \(fraction\)"/],
    ["time,cpu0 (%),cpu1\n0,30,0.3\n1,0,0\n", /"cpu1 \(%\)" or "cpu1 \(fraction\)"/],
    ["time,load\n0,30%\n1,0.3\n2,0\n", /"load \(fraction\)"/],
    ["time,load\n0,2.41\n5,6.07\n10,3.2\n", /write "load \(%\)"/],
    ["time,load average\n0,24\n5,30\n", /downclock record/],
    ["time,load,freq\n0,50,1200\n1,0,1200\n", /"freq \(MHz\)"/],
    ["time,load,CPU clock\n0,50,1200\n1,0,1200\n", /"freq \(MHz\)"/],
    ["time,cpu,load\n0,0,9\n0,1,9\n1,0,9\n1,1,9\n9,0,9\n", /load of 0 where it went offline/],
    ["time,load,big_mhz\n0,50,1200\n1,0,1200\n", /"cpu0 freq \(MHz\)"/],
    ["time,thread,load\n0,a,10\n0,b,20\n1,a,10\n1,b,20\n", /title it "cpu"/],
    ["time,cpu,x\n0,0,10\n0,1,20\n1,0,10\n1,1,20\n", /"load \(%\)"/],
    ["time,cpu,load\n0,50,2\n1,51,3\n2,50,2\n3,52,2\n", /"cpu id".*"cpu \(%\)"/],
    ["start,duration (s),load\n0,1,50\n5,1,50\n", /a column "end"/],
    ["time,cpu,load\n0,35,2\n1,48,3\n2,35,2\n", /"cpu id".*"cpu \(%\)"/],
  ])("with ambiguous values is rejected, and the remedy says what to add (%#)", (text, remedy) => {
    expect(refusal(() => open(text)).remedy).toMatch(remedy);
  });

  test.each([
    ["time,load\n0,3\n1,2\n", [3]],
    ["time,cpu,idle\n0,0,100\n1,6,94\n2,0,100\n", [3]],
    ["time,cpu,value\n0,4,70\n1,2.5,80\n2,0,90\n", [3.25]],
    ["time,load (%)\n0,2.41\n1,6.07\n", [2.41]],
    ["time,cpu0,cpu1\n0,80,0.01\n1,0,0\n", [80, 0.01]],
  ])("may have low loads in percent (%#)", (text, percents) => {
    expect(percentsOf(text)).toEqual(percents);
  });

  test("may have a sensor column for a CPU that has no load column", () => {
    expect(percentsOf("time,cpu0,cpu1,cpu4 temp\n0,50,20,61\n1,0,0,62\n")).toEqual([50, 20]);
  });

  test("uses a column titled 'time' in preference to a column titled with only a time unit", () => {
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
    ["0,10\n1,20\n", 1, /no row of this table names a time and a load/],
    ["time,load\n", 1, /span no time/],
    ["time,load\n0,10\n", 1, /span no time/],
    ["time,usage,load\n0,0,10\n1,1,20\n", 1, /second column/],
    ["time,cpu0,cpu1 laod\n0,10,10\n1,0,0\n", 1, /CPU 1, which has no column/],
    ["time,cpu0,cpu1\n0,10,10\ntime,cpu0\n1,0\n", 3, /load or frequency columns differ/],
    ["time load\n5 100 20\n6 100 30\n", 2, /more cells/],
    ["time cpu0 cpu1 temp\n0 10 20 55\n1 20 55\n2 0 0 55\n", 3, /fewer cells/],
    ["time,load,mhz\n0,10,0\n1,0,0\n", 2, /frequency of 0/],
    ["time,load,mhz\n0,10,1200000\n1,0,0\n", 2, /cannot run at 1200000 MHz/i],
    ["time,load\n1:59:59 CET,10\n3:00:00 CEST,0\n", 3, /not a time/],
    [CLEAN.replace("1.25", "#N/A"), 4, /"#N\/A" is not a time/],
    [CLEAN.replace("1.25,0.5", "#DIV/0!,#DIV/0!"), 4, /not a time/],
    [CLEAN.replace("2,0", "########,0"), 5, /not a time/],
    ["time (jiffies),load\n0,10\n1,10\n", 2, /"jiffies" is not a unit/],
    ["time,load\n1700000000000,10\n", 2, /too large for seconds/],
    ["time,load\n0,5,10,5\n", 2, /more cells/],
    ["time,load\n14:03:07,5\n14:03:06,5\n", 3, /goes back/],
    [CLEAN.replace("1.25", "0.25"), 4, /goes back/],
    [CLEAN.replace("1.25", "1.2.5"), 4, /not a time/],
    [CLEAN.replace("1.25", ""), 4, /has no time/],
    [CLEAN.replace("1.25", "NaN"), 4, /not a time/],
    [CLEAN.replace("80", ""), 3, /has no load/],
    [CLEAN.replace("80", "n/a"), 3, /not a load/],
    [CLEAN.replace("80", "180"), 3, /cannot be 180/],
  ])("with an error is rejected, and the message points at the line (%#)", (text, line, cause) => {
    expect(refusal(() => open(text))).toMatchObject({ message: expect.stringMatching(cause), place: { line } });
  });

  test("with small random edits is either read, or rejected with a source location", () => {
    const originals = [CLEAN, EUROPEAN, "time cpu idle mhz\n9:00:00 0 30 600\n9:00:00 1 80 600\n9:00:01 0 0 600\n"];
    const edit = fc.tuple(
      fc.nat(70),
      fc.nat(4),
      fc.constantFrom("", "\n", " ", ",", ";", '"', "#", "0", "-", "x", "1e400"),
    );
    fc.assert(
      fc.property(fc.constantFrom(...originals), fc.array(edit, { maxLength: 3 }), (original, edits) => {
        const text = edits.reduce((all, [at, cut, added]) => all.slice(0, at) + added + all.slice(at + cut), original);
        try {
          const { durationUs, cpus } = open(text).summary;
          expect(cpus.every(({ busyUs }) => busyUs >= 0 && busyUs <= durationUs)).toBe(true);
        } catch (error) {
          if (!(error instanceof InputError && error.diagnostic.place)) throw error;
        }
      }),
      { seed: 15, numRuns: 1500 },
    );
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
