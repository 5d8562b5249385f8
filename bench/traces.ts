import { closeSync, openSync, rmSync, writeSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { bestOf, builtEntry, CLI, type Figure, runModule, scratch } from "./measure.js";

const CPUS = 4;
const TASKS = 200;

/** Writes `megabytes` of ftrace text, and returns the number of lines. */
function generateTrace(path: string, megabytes: number, { onlySwitches }: { onlySwitches: boolean }): number {
  const descriptor = openSync(path, "w");
  const running = new Array<number>(CPUS).fill(0);
  const nameOf = (pid: number, cpu: number): string => (pid === 0 ? `swapper/${cpu}` : `worker:${pid % 17}`);
  let lines = 0;
  let us = 5_000_000_000;
  let random = 1;
  for (let bytes = 0; bytes < megabytes * 1e6; ) {
    const batch: string[] = [];
    while (batch.length < 5000) {
      random = (random * 48_271) % 0x7fff_ffff;
      us += 1 + (random % 97);
      const cpu = (random >> 8) % CPUS;
      const prev = running[cpu] as number;
      const next = prev !== 0 && random % 3 > 0 ? 0 : 1000 + cpu + CPUS * ((random >> 12) % (TASKS / CPUS));
      const task = `${(prev === 0 ? "<idle>" : nameOf(prev, cpu)).padStart(16)}-${String(prev).padEnd(5)}`;
      const add = (event: string): number => batch.push(`${task} [00${cpu}] d..2 ${(us / 1e6).toFixed(6)}: ${event}\n`);
      if (!onlySwitches && prev === 0) add(`cpu_idle: state=4294967295 cpu_id=${cpu}`);
      if (!onlySwitches && next !== 0)
        add(`sched_wakeup: comm=${nameOf(next, cpu)} pid=${next} prio=120 target_cpu=00${cpu}`);
      if (random % 101 === 0) add(`cpu_frequency: state=${400_000 * (1 + ((random >> 4) % 4))} cpu_id=${cpu}`);
      const from = `prev_comm=${nameOf(prev, cpu)} prev_pid=${prev} prev_prio=120 prev_state=S`;
      add(`sched_switch: ${from} ==> next_comm=${nameOf(next, cpu)} next_pid=${next} next_prio=120`);
      if (!onlySwitches && next === 0) add(`cpu_idle: state=1 cpu_id=${cpu}`);
      running[cpu] = next;
    }
    lines += batch.length;
    bytes += writeSync(descriptor, batch.join(""));
  }
  closeSync(descriptor);
  return lines;
}

/** Compares the CPU time of reading a trace with that of counting its lines, each in a new process. */
async function reading(path: string): Promise<Figure> {
  const lines = generateTrace(path, 100, { onlySwitches: false });
  const measure = (imports: string, work: string) => (): number =>
    Number(
      runModule(`${imports}
        const path = ${JSON.stringify(path)};
        const before = process.cpuUsage();
        ${work}
        const { user, system } = process.cpuUsage(before);
        console.log((user + system) / 1000);`),
    );
  const [countMs, readMs] = await bestOf(3, [
    measure(
      'import { createReadStream } from "node:fs"; import { createInterface } from "node:readline";',
      `let lines = 0;
       const reader = createInterface({ input: createReadStream(path) }).on("line", () => lines++);
       await new Promise((resolve) => reader.on("close", resolve));
       if (lines !== ${lines}) throw new Error("readline counted " + lines);`,
    ),
    measure(`import { describeWorkload } from ${builtEntry("index")};`, "describeWorkload(path);"),
  ]);
  const detail = `${Math.round(readMs)} ms against ${Math.round(countMs)} ms of CPU`;
  return { name: "reading 100 MB of ftrace text", value: readMs / countMs, unit: "× readline", detail };
}

/** The reader stores only context switches, so a trace of only sched_switch events takes the most memory. */
function replaying(path: string): Figure {
  generateTrace(path, 500, { onlySwitches: true });
  const script = `process.on("exit", () => console.log(peakKib()));
    process.argv.push(...${JSON.stringify([CLI, "run", "generic", "--workload", path, "--json"])});
    await import(${JSON.stringify(pathToFileURL(CLI).href)});`;
  const output = runModule(script).trim();
  const lastLine = output.lastIndexOf("\n");
  const { deadlines, durationUs } = JSON.parse(output.slice(0, lastLine));
  const detail = `${deadlines.total} jobs in ${Math.round(durationUs / 1e6)} simulated s`;
  const value = (Number(output.slice(lastLine)) * 1024) / 1e6;
  return { name: "replaying 500 MB of sched_switch events: peak memory", value, unit: "MB", detail };
}

export async function traces(): Promise<Figure[]> {
  const path = join(scratch, "trace.txt");
  const figures = [await reading(path), replaying(path)];
  rmSync(path);
  return figures;
}
