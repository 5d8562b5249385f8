import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { csvLine } from "../../host/common/csv.js";
import { CLI, runCli, spawnCli } from "../support/cli.js";
import { scratchFolder } from "../support/files.js";
import { FORMULA, MARKUP, ODD_NAMES, rowsOf } from "./support.js";

async function runWithOddNames(output: string) {
  const cwd = scratchFolder({ "odd.json": ODD_NAMES });
  const result = (await runCli(`run beagleboard -w odd.json -p powersave --json ${output} out`, { cwd })).json();
  return { result, text: readFileSync(`${cwd}/out`, "utf8") };
}

const total = (numbers: number[]) => numbers.reduce((sum, number) => sum + number, 0);

test("a run's CSV adds up to its result, and a task's name is escaped so that it is not a formula", async () => {
  const { result, text } = await runWithOddNames("--csv");
  const rows = rowsOf(text);
  expect(rows).toHaveLength(40);
  expect(rows[5]).toMatchObject({ start_s: "0.05", end_s: "0.06", domain0_mhz: "125", domain0_volts: "0.975" });
  expect(total(rows.map((row) => row.watts * 0.01))).toBeCloseTo(result.energy.totalJoules, 7);
  expect(total(rows.map((row) => row.cpu0_busy_percent * 100))).toBeCloseTo(result.cpus[0].busyUs, -1);
  expect(total(rows.map((row) => Number(row.missed)))).toBe(8);
  expect([rows[0].missed_task, rows[5].missed_task, rows[5].cpu0_task]).toEqual([MARKUP, `'${FORMULA}`, `'${FORMULA}`]);
});

test("text in a CSV is quoted and never begins a formula; a negative number stays a number", () => {
  expect(csvLine(["+1", "-1", "@a", "\t=1", "a;=1", 'a,"b"', "a\nb", "a-b", -1, undefined])).toBe(
    `'+1,'-1,'@a,' =1,"a;'=1","a,""b""",a\uFFFDb,a-b,-1,\n`,
  );
});

test("a trace has each kind of track, its slices never overlap, and they add up to the result", async () => {
  const { result, text } = await runWithOddNames("--trace");
  const events = JSON.parse(text).traceEvents;
  const on = (track: string) => {
    const { tid } = events.find(({ name, args }) => name === "thread_name" && args.name === track);
    return events.filter((event) => event.tid === tid && event.ph !== "M");
  };
  const timeIn = (track: string, state: string) =>
    total(on(track).flatMap(({ name, dur }) => (name === state ? dur : [])));
  for (const track of ["task", "idle state", "mpu"]) {
    const slices = on(track);
    for (const [index, { ts }] of slices.slice(1).entries())
      expect(ts).toBeGreaterThan(slices[index].ts + slices[index].dur - 1e-6);
  }
  for (const { name, us } of result.cpus[0].idle) expect(timeIn("idle state", name)).toBeCloseTo(us, -0.5);
  const mpu = result.powerDomains.find(({ name }) => name === "mpu");
  for (const { state, us } of mpu.residency) expect(timeIn("mpu", state)).toBeCloseTo(us, -0.5);
  expect(timeIn("task", FORMULA)).toBeCloseTo(40_000, 0);
  expect(on("missed").slice(0, 2)).toMatchObject([
    { ph: "i", ts: 5000, name: MARKUP },
    { ph: "i", ts: 58_000, name: FORMULA },
  ]);
  expect(events.filter(({ name }) => name === "frequency").map(({ args }) => args.MHz)).toEqual([500, 125]);
  // Perfetto would draw a counter whose name starts with "power" as a rate of change.
  expect(new Set(events.flatMap(({ args, name }) => (args?.mW === undefined ? [] : name)))).toEqual(
    new Set(["total power"]),
  );
  const request = events.filter(({ cat, name }) => cat === "qos" && name.startsWith("player: cpu-latency 300 µs"));
  expect(request).toMatchObject([
    { ph: "b", ts: expect.closeTo(102_000, -3.7) },
    { ph: "e", ts: expect.closeTo(152_000, -3.7), id: request[0].id },
  ]);
});

test("a recording's smallest tasks are merged, but keep their names in a trace", async () => {
  const lines = Array.from(
    { length: 4100 },
    (_, index) => `t-1 [000] ${(1 + index / 1e5).toFixed(6)}: sched_switch: next_comm=t next_pid=${index + 1}\n`,
  );
  const cwd = scratchFolder({ "many.txt": lines.join("") });
  await runCli("run generic -w many.txt -p performance --duration 100ms --trace out", { cwd });
  const names = JSON.parse(readFileSync(`${cwd}/out`, "utf8")).traceEvents.map(({ name }) => name);
  expect(new Set(names.filter((name) => /^(t-|cpu0)/.test(name)))).toEqual(
    new Set(lines.slice(1).map((_, index) => `t-${index + 1}`)),
  );
});

test("a comparison's CSV has each policy's figures", async () => {
  const cwd = scratchFolder();
  const { runs } = (await runCli("compare beagleboard -p powersave --duration 1s --json --csv out", { cwd })).json();
  expect(rowsOf(readFileSync(`${cwd}/out`, "utf8"))).toMatchObject(
    runs.map((run) => ({ policy: run.policy, joules: `${run.energy.totalJoules}`, missed: `${run.deadlines.missed}` })),
  );
});

test("an earlier output is replaced, even if it looks like a recording", async () => {
  const cwd = scratchFolder();
  const write = (duration: string) => runCli(`run beagleboard --duration ${duration} --csv a --trace b`, { cwd });
  expect([(await write("10ms")).status, (await write("20ms")).status]).toEqual([0, 0]);
  expect(rowsOf(readFileSync(`${cwd}/a`, "utf8"))).toHaveLength(2);
});

test.each([
  ["run beagleboard -w odd.json --csv link", "link is an input of this command"],
  ["run beagleboard --overlay a.overlay --report included.txt", "included.txt is an input of this command"],
  ["compare beagleboard -w odd.json --report odd.json", "odd.json is an input of this command"],
  ["run beagleboard --trace load.csv", "load.csv looks like a recording"],
  ["compare beagleboard --csv load.csv", "load.csv looks like a recording"],
  ["run beagleboard --csv same --trace ./same", "two outputs would go to ./same"],
])("%s is rejected, and changes nothing", async (words, message) => {
  const contents = {
    "load.csv": "time,load\n0,10\n1,20\n",
    "odd.json": ODD_NAMES,
    "a.overlay": '#include "included.txt"\n',
    "included.txt": "/ {};\n",
  };
  const cwd = scratchFolder(contents);
  symlinkSync("odd.json", `${cwd}/link`);
  expect(await runCli(words, { cwd })).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  expect(readdirSync(cwd)).toHaveLength(5);
  for (const [name, text] of Object.entries(contents)) expect(readFileSync(`${cwd}/${name}`, "utf8")).toBe(text);
});

test.each([
  ["run", "SIGINT", ["--trace", "new.json"]],
  ["compare", "SIGHUP", []],
])("%s, ended by %s, keeps the old file and creates no other", async (command, signal, more) => {
  const cwd = scratchFolder({ "old.csv": "old" });
  const words = [
    command,
    "beagleboard",
    "--duration",
    "1d",
    "--force",
    "--csv",
    "old.csv",
    "--report",
    "new.html",
    ...more,
  ];
  const child = spawn(process.execPath, [CLI, ...words], { cwd });
  const exit = once(child, "exit");
  try {
    await once(child.stderr, "data");
    if (more.length > 0) await vi.waitFor(() => expect(readdirSync(cwd).length).toBeGreaterThan(1), 60_000);
  } finally {
    child.kill(signal);
  }
  expect(await exit).toEqual(more.length > 0 ? [130, null] : [null, signal]);
  expect(readdirSync(cwd)).toEqual(["old.csv"]);
  expect(readFileSync(`${cwd}/old.csv`, "utf8")).toBe("old");
});

test("a file that a policy imports is not replaced, whether the policy is compiled or cached", async () => {
  const choice = "export const INDEX = 1;";
  const cwd = scratchFolder({
    "choice.ts": choice,
    "mine.ts": `import { Policy, PState, Sample, Table } from "downclock/assembly";
      import { INDEX } from "./choice";
      export class Mine extends Policy { select(sample: Sample, table: Table): PState { return table.at(INDEX); } }`,
  });
  const env = { DOWNCLOCK_CACHE: `${cwd}/cache` };
  // The second run is a new process, which finds the policy in the cache on disk.
  for (const run of [runCli, spawnCli]) {
    const { stderr } = await run("run beagleboard -p ./mine.ts --report choice.ts", { cwd, env });
    expect(stderr).toContain("choice.ts is an input of this command");
  }
  expect(readFileSync(`${cwd}/choice.ts`, "utf8")).toBe(choice);
});
