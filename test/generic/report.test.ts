import { expect, test } from "vitest";
import { palette } from "../../host/common/text.js";
import { sleepRows } from "../../host/run/text/sleep.js";
import { formatRun } from "../../host/run/text/summary.js";
import { boardOf, type Cluster, PLAIN, start } from "./support.js";

function report(clusters: Cluster[], overrides = {}): string {
  const board = boardOf(clusters, overrides);
  const machine = start(board, { workload: "ramp", durationNs: 2e9 });
  const domains = board.domains.map(({ pstates }) => ({
    pstates: pstates.map(({ hz, microvolts = null, isTurbo }) => ({ hz, microvolt: microvolts, turbo: isTurbo })),
  }));
  const { policy, timeline } = machine;
  const context = { board: { domains }, policy, timeline, durationUs: 2e6 };
  const text = formatRun(machine.finish(), context, "generic", palette(false));
  expect(text.split("\n").filter((line) => line.length > 80)).toEqual([]);
  return text;
}

test("with few domains, each has its own charts under a heading of its CPUs, with turbo p-states marked", () => {
  const text = report([
    { ...PLAIN, cpus: 4 },
    { ...PLAIN, turbo: 1 },
  ]);
  expect(text).toMatch(/^CPUs 0-3\nload .*\nclock .*\nCPU 4\nload .*\nclock /m);
  expect(text).toMatch(/^time at each frequency, CPU 4\n1000 MHz {2}1.200 V +0% turbo\n 500 MHz.*%$/m);
});

test.each([
  [[3, 997], "per: RET 0.3%, OFF 99.7%"],
  [[0, 997], "per: OFF 100%"],
  [[150, 790], "per: RET 15%, OFF 79%"],
])("a power domain that sleeps for %j µs of 1000 has shares that add up to at most 100%%", ([retUs, offUs], line) => {
  const residency = [
    { state: "RET", us: retUs },
    { state: "OFF", us: offUs },
  ];
  const result = { cpus: [], buses: [], durationUs: 1000, powerDomains: [{ name: "per", residency }] };
  expect(sleepRows(result)).toEqual([["power domains", line]]);
});

test("in a long table, little-used p-states share rows, and the rows cover every p-state", () => {
  const mhz = Array.from({ length: 47 }, (_, index) => 3187.2 - 57.6 * index);
  const rows = report([{ mhz, millivolts: mhz.map((rate) => 600.5 + Math.round(rate / 10)), turbo: 3 }])
    .split("\n\n")[2]
    .split("\n")
    .slice(1);
  expect(rows.length).toBeLessThan(20);
  expect(rows[0]).toMatch(/^ +3072-3187 MHz {2}3 states +0% turbo$/);
  expect(rows.reduce((count, row) => count + Number(/(\d+) states/.exec(row)?.[1] ?? 1), 0)).toBe(47);
});

test("with many domains, the first 32 get two lines each", () => {
  const text = report(new Array(40).fill({ ...PLAIN, cpus: 2 }));
  expect(text.match(/^CPUs 62-63 .*/gm)).toEqual([expect.stringMatching(/█/), expect.stringMatching(/250-1000 MHz/)]);
  expect(text).toContain("and 8 more");
});

test("if the supply voltage is known, the mean power is also shown in mA", () => {
  const cluster = { mhz: [150], microwatts: [6732], idleMicrowatts: 6732 };
  expect(report([cluster], { supplyMicrovolts: 3_300_000 })).toContain("mean 6.73 mW, 2.04 mA");
});
