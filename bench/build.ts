import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { packageRoot } from "../host/node/package.js";
import { bestOf, CLI, execute, type Figure, scratch } from "./measure.js";

const POLICY = `
  import { Policy, PState, Sample, Table } from "downclock/assembly";
  export class Mine extends Policy {
    select(sample: Sample, table: Table): PState { return table.firstReachedBy(sample.loadPercent); }
  }`;

const PRINT_CPU_TIME = `process.on("exit", () => {
  const { user, system } = process.cpuUsage();
  console.log((user + system) / 1000);
});`;

/** The CPU time of whole `build` processes, in all of their threads, with an empty compile cache. */
export async function buildTimes(): Promise<Figure[]> {
  const [hook, policy, empty, cache, output] = ["cpu-time.mjs", "built.ts", "empty.ts", "build-cache", "built"].map(
    (name) => join(scratch, name),
  ) as [string, string, string, string, string];
  writeFileSync(hook, PRINT_CPU_TIME);
  writeFileSync(policy, POLICY);
  writeFileSync(empty, "");
  const cpuMsOf = (...words: string[]): number => {
    for (const path of [cache, output]) rmSync(path, { recursive: true, force: true });
    const flags = ["--import", pathToFileURL(hook).href];
    const printed = execute(process.execPath, [...flags, ...words, "-o", output], { DOWNCLOCK_CACHE: cache });
    return Number(printed.trim().split("\n").at(-1));
  };

  const builds = {
    "build beagleboard": ["beagleboard"],
    "build beagleboard --target c": ["beagleboard", "--target", "c"],
    "build generic with a user's policy": ["generic", "--policy", policy],
  };
  const [ascMs = 0, ...times] = await bestOf(3, [
    // Without this flag asc starts a second process, whose time would not be counted.
    () => cpuMsOf("--enable-source-maps", `${packageRoot}/node_modules/assemblyscript/bin/asc.js`, empty),
    ...Object.values(builds).map((words) => () => cpuMsOf(CLI, "build", ...words)),
  ]);
  return Object.keys(builds).map((name, index) => {
    const ms = times[index] as number;
    const detail = `${Math.round(ms)} ms against ${Math.round(ascMs)} ms`;
    return { name: `CPU time of ${name}`, value: ms / ascMs, unit: "× asc on an empty file", detail };
  });
}
