// The fixtures are real output of sysstat 12.6 and procps 4.0, with the host's name and kernel version replaced.

import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { refusal } from "../support/files.js";
import { open } from "./support.js";
import { percentsOf, sampleLengthsMs } from "./table-support.js";

const fixture = (name: string) => readFileSync(new URL(`./fixtures/sysstat/${name}`, import.meta.url), "utf8");

/** Each CPU's load by the tool's own summary, which is the last block of the file. */
function printedAverages(text: string): number[] {
  const [heading, ...rows] = text.trim().split("\n\n").at(-1).split("\n");
  const titles = heading.split(/\s+/).reverse();
  return rows.slice(1).map((row) => {
    const cells = row.replaceAll(",", ".").split(/\s+/).reverse();
    return ["%idle", "%iowait", "%steal"].reduce((busy, title) => busy - Number(cells[titles.indexOf(title)]), 100);
  });
}

/** The tools weigh a sample by its ticks, of which a second has 99 to 102. */
const closeTo = (percents: number[]) =>
  percents.map((percent) => expect.toSatisfy((found) => Math.abs(found - percent) < 0.15));

const HEADING = "CPU %user %system %iowait %steal %idle";
const BANNER = "Linux 6.6.0 (board) \t05/17/24 \t_aarch64_\t(2 CPU)\n\n";
const sar = (start: string, ...rows: string[]) => `${BANNER}${start} ${HEADING}\n${rows.join("\n")}\n`;

describe("the output of mpstat and sar", () => {
  test.each([
    "mpstat-en_US-midnight.txt",
    "mpstat-en_US-noon.txt",
    "mpstat-fr_FR-midnight.txt",
    "mpstat-ko_KR-noon.txt",
    "sar-en_US-midnight.txt",
    "sar-en_GB-midnight.txt",
    "sar-de_DE-noon.txt",
    "sar-ja_JP-noon.txt",
  ])("in %s gives the averages that the tool prints", (name) => {
    const text = fixture(name);
    expect(printedAverages(text)).toHaveLength(2);
    expect(percentsOf(text)).toEqual(closeTo(printedAverages(text)));
    expect([sampleLengthsMs(text), open(text).notes]).toEqual([[1000, 1000, 1000, 1000], []]);
  });

  test("may have topology columns, which are blank in the row for all CPUs", () => {
    const text = fixture("mpstat-topology.txt");
    expect(percentsOf(text)).toEqual(closeTo(printedAverages(text)));
  });

  test.each([
    ["sar-frequency.txt", [1.49, 1]],
    ["sar-from-file.txt", [1.99, 1.66]],
    ["sadf-from-file.csv", [1.99, 1.66]],
  ])("in %s has frequencies in a section of their own", (name, percents) => {
    expect(percentsOf(fixture(name))).toEqual(closeTo(percents));
    expect(open(fixture(name)).summary.cpus.map(({ meanHz }) => meanHz)).toEqual([2596.12e6, 2596.12e6]);
  });

  test("applies a frequency to the sample that ends at its time", () => {
    const loads = sar("23:59:59", "00:00:00 0 100 0 0 0 0", "00:00:01 0 50 0 0 0 50");
    const text = `${loads}\n23:59:59 CPU MHz\n00:00:00 0 1000.00\n00:00:01 0 400.00\n`;
    expect(open(text).summary.cpus).toEqual([{ busyUs: 1.5e6, cycles: 1.2e9, meanHz: 700e6 }]);
  });

  test("assigns the mean load to every CPU if there are no per-CPU rows", () => {
    const text = fixture("sar-with-memory.txt");
    expect(percentsOf(text)).toEqual(closeTo([1.82, 1.82]));
    expect(open(text).notes).toMatchObject([{ severity: "note", remedy: expect.stringContaining("-P ALL") }]);
  });

  test("skips comments and the time between two runs", () => {
    expect(sampleLengthsMs(fixture("sar-restart.txt"))).toEqual([1000, 1000, 1000, 1000]);
    const first = sar("10:00:00", "10:00:02 0 10 0 0 0 90", "10:00:03 COM hello", "10:00:04 0 30 0 0 0 70");
    const text = first + sar("11:00:00", "11:00:02 0 80 0 0 0 20");
    expect([percentsOf(text), sampleLengthsMs(text)]).toEqual([[40], [2000, 2000, 2000]]);
    expect(open(text).notes).toMatchObject([{ message: expect.stringMatching(/joins the runs/) }]);
  });

  test("joins a run from another day, which may start at an earlier time of day", () => {
    const nextDay = sar("09:00:00", "09:00:03 0 70 0 0 0 30").replace("05/17/24", "05/18/24");
    const text = sar("15:00:00", "15:00:01 0 10 0 0 0 90") + nextDay;
    expect([percentsOf(text), sampleLengthsMs(text)]).toEqual([[55], [1000, 3000]]);
    expect(open(text).notes).toMatchObject([{ message: expect.stringMatching(/another run/), place: { line: 5 } }]);
  });

  test("may have the colours that the tools print on a terminal", () => {
    const row = "10:00:02 \x1b[32;22m0\x1b[0m \x1b[34;1m35\x1b[0m 0 0 0 \x1b[34;1m65\x1b[0m";
    expect(percentsOf(sar("10:00:00", row).replaceAll("\n", "\r\n"))).toEqual([35]);
  });

  test("counts neither iowait, stolen time nor an offline CPU as work", () => {
    const rows = [
      "10:00:01 0 20 10 30 15 25",
      "10:00:01 1 0 0 0 0 0",
      "10:00:02 0 100 0 0 0 0",
      "10:00:02 1 0 0 0 0 0",
    ];
    expect(percentsOf(sar("10:00:00", ...rows))).toEqual([65, 0]);
  });

  test("does not mistake NUMA nodes for CPUs", () => {
    const nodes = `\n10:00:00 ${HEADING.replace("CPU", "NODE")}\n10:00:01 0 99 0 0 0 1\n`;
    expect(percentsOf(sar("10:00:00", "10:00:01 0 20 0 0 0 80") + nodes)).toEqual([20]);
  });

  test("keeps both of two samples that print the same second", () => {
    const text = sar("10:00:00", "10:00:02 0 10 0 0 0 90", "10:00:02 0 80 0 0 0 20", "10:00:03 0 30 0 0 0 70");
    expect([percentsOf(text), sampleLengthsMs(text)]).toEqual([[40], [1000, 1000, 1000]]);
  });

  test("gives only whole samples, wherever it is cut off", () => {
    const text = fixture("mpstat-en_US-midnight.txt");
    const secondEnd = text.indexOf("99.01") + 5;
    const outcomes = new Set<string>();
    for (let end = text.indexOf("92.08") + 5; end <= secondEnd; end++)
      outcomes.add(String(percentsOf(text.slice(0, end))));
    expect([...outcomes]).toEqual(["10,7.92", "6.515,4.455"]);
  });

  test.each([
    [sar("10:00:00", "10:00:00 all 20 0 0 0 80"), 4, /mean since boot/],
    [sar("10:00:00", "10:00:01 0 20 0 0 80", "10:00:02 0 20 0 0 0 80"), 4, /has 6 cells, but its heading has 7/],
    [sar("10:00:00", "10:00:02 0 20 0 0 0 80", "10:00:01 0 20 0 0 0 80"), 5, /goes back/],
    [sar("10:00:00", "10:0x:01 0 20 0 0 0 80"), 4, /not a time/],
    [`${BANNER}10:00:00 kbmemfree %memused\n10:00:01 1024 12.50\n`, 1, /no sample of the CPU load/],
    ["# hostname;interval;timestamp;CPU;%user;%idle[...]\nb;1;1700000000;0;5.00;95.00;1;5.00;95.00\n", 1, /sadf -h/],
  ])("is rejected at the line that cannot be used (%#)", (text, line, cause) => {
    expect(refusal(() => open(text))).toMatchObject({ message: expect.stringMatching(cause), place: { line } });
  });
});

describe("the output of sadf -d", () => {
  test("gives the averages that sar prints for the same data, with decimal commas", () => {
    expect(percentsOf(fixture("sadf-de_DE-noon.csv"))).toEqual(closeTo(printedAverages(fixture("sar-de_DE-noon.txt"))));
  });

  test("keeps its last sample when a spreadsheet has changed its columns", () => {
    const text = "%idle,CPU,timestamp,interval\n90,-1.0,2024-05-17 10:00:01,1\n50,-1.0,2024-05-17 10:00:02,1\n";
    expect([percentsOf(text), sampleLengthsMs(text)]).toEqual([[30], [1000, 1000]]);
  });

  test("takes each sample's length from its interval, and skips a restart", () => {
    const text = `# hostname;interval;timestamp;CPU;%user;%idle
board;600;1700000600;-1;10.00;90.00
board;-1;1700005000;LINUX-RESTART\t(2 CPU)
board;200;1700005200;-1;50.00;50.00
`;
    expect([percentsOf(text), sampleLengthsMs(text)]).toEqual([[20], [600_000, 200_000]]);
    expect(percentsOf(`# (2 CPU)\n${text}`)).toEqual([20, 20]);
  });
});

describe("the output of vmstat", () => {
  // The mean of 100 - id - wa - st over the rows after the first.
  test.each([
    ["vmstat-de_DE-midnight.txt", 11, 4],
    ["vmstat-en_US-noon.txt", 11.25, 4],
    ["vmstat-wide.txt", 2, 2],
  ])("in %s skips the first row, which is the mean since boot", (name, percent, count) => {
    expect([percentsOf(fixture(name)), sampleLengthsMs(fixture(name))]).toEqual([[percent], Array(count).fill(1000)]);
  });

  test("without timestamps needs the vmstat command on a line above it", () => {
    const text = fixture("vmstat-no-times.txt");
    expect(refusal(() => open(text)).remedy).toMatch(/"# vmstat 1".*vmstat -t/);
    expect([percentsOf(`# vmstat 5\n${text}`), sampleLengthsMs(`# vmstat 5\n${text}`)]).toEqual([[1.5], [5000, 5000]]);
    expect(sampleLengthsMs(`root@board:~# vmstat -y -S M 2 3\n${text}`)).toEqual([2000, 2000, 2000]);
  });

  const heading = "r b swpd free buff cache si so bi bo in cs us sy id wa st";
  const row = (busy: number) => `1 0 0 9 9 9 0 0 0 0 9 9 ${busy} 0 ${100 - busy} 0 0`;
  const page = (...rows: [number, string][]) =>
    `procs ---memory---\n${heading} -03\n${rows.map(([busy, time]) => `${row(busy)} 2024-05-17 ${time}\n`).join("")}`;

  test("distinguishes a repeated heading from a new run, whose first row is again the mean since boot", () => {
    const first = page([99, "10:00:00"], [10, "10:00:02"]);
    expect(percentsOf(first + page([20, "10:00:04"], [30, "10:00:06"]))).toEqual([20]);
    expect(percentsOf(first + page([99, "10:05:00"], [20, "10:05:02"]))).toEqual([15]);
    expect(refusal(() => open(page([99, "10:00:00"]) + page([99, "10:00:01"]))).message).toMatch(/no sample/);
  });

  test("may have translated titles, or timestamps that a filter such as ts prepended", () => {
    const swedish = page([99, "10:00:00"], [10, "10:00:02"]).replace("us sy id wa", "an sy ia vä");
    const stamped = `May 17 10:00:00 ${heading}\nMay 17 10:00:00 ${row(99)}\nMay 17 10:00:03 ${row(40)}\n`;
    expect([percentsOf(swedish), percentsOf(stamped), sampleLengthsMs(stamped)]).toEqual([[10], [40], [3000]]);
  });
});
