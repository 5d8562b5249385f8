import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { packageRoot } from "../host/node/package.js";
import { loadPolicy } from "../host/testing/index.js";
import { bestOf, builtEntry, commandMs, elapsedMs, type Figure, runModule, scratch } from "./measure.js";

const DECISIONS = 2_000_000;
const CACHE = { DOWNCLOCK_CACHE: join(scratch, "cache") };
const POLICY = join(scratch, "mine.ts");
const TABLE = { pstates: ["600MHz", "550MHz", "500MHz", "250MHz", "125MHz"] };

let edits = 0;

/** Writes the `new policy` template with a unique comment, so that the compile cache misses. */
function editPolicy(): void {
  const template = readFileSync(`${packageRoot}/templates/policy/policy.ts.txt`, "utf8");
  writeFileSync(POLICY, `${template.replace("{{Class}}", "Mine")}// Edit ${edits++}\n`);
}

/** Times a decision in the test kit: sampling, the policy call, instruction counting and tracing. */
export async function decisionCosts(measureFloorNs: () => number): Promise<Figure[]> {
  Object.assign(process.env, CACHE);
  editPolicy();
  const loads = Array.from({ length: DECISIONS }, (_, index) => (index * 37) % 101);
  const figures: Figure[] = [];
  for (const [name, source] of [
    ["a user's policy", POLICY],
    ["on-demand", "on-demand"],
  ] as const) {
    const policy = await loadPolicy(source, TABLE);
    const [floorNs, ms] = await bestOf(5, [measureFloorNs, () => elapsedMs(() => policy.feed(loads))]);
    const detail = `${(DECISIONS / ms / 1000).toFixed(1)} M/s, ${policy.feed(loads).cost.typical} instructions each`;
    figures.push({
      name: `a counted decision in the test kit, ${name}`,
      value: (ms * 1e6) / DECISIONS / floorNs,
      unit: "F",
      detail,
    });
  }
  return figures;
}

/** Times whole processes, including Node's start-up. */
export async function compileTimes(): Promise<Figure[]> {
  const empty = join(scratch, "empty.ts");
  writeFileSync(empty, "");
  const asc = (): Promise<number> =>
    commandMs(`${packageRoot}/node_modules/assemblyscript/bin/asc.js`, empty, "-o", join(scratch, "empty.wasm"));
  const inKit = `await (await import(${builtEntry("testing")})).loadPolicy(${JSON.stringify(POLICY)}, ${JSON.stringify(TABLE)});`;
  const onBoard = `await (await import(${builtEntry("index")})).createSimulation("beagleboard", { policy: ${JSON.stringify(POLICY)} });`;
  const changed = (script: string) => (): Promise<number> => {
    editPolicy();
    return elapsedMs(() => runModule(script, CACHE));
  };
  const cached = (): Promise<number> => elapsedMs(() => runModule(inKit, CACHE));
  const [ascMs, boardMs, kitMs, cachedMs] = await bestOf(3, [asc, changed(onBoard), changed(inKit), cached]);

  // The compiler runs in a thread of its own.
  const countThreads = `let threads = 0; process.on("worker", () => threads++); ${inKit} console.log(threads);`;
  const importsCompiler = (): number => Number(runModule(countThreads, CACHE));
  if (importsCompiler() !== 0) throw new Error("loading a cached policy imported the compiler");
  editPolicy();
  if (importsCompiler() !== 1) throw new Error("cannot detect whether the compiler was imported");

  const against = (ms: number): Omit<Figure, "name"> => ({
    value: ms / ascMs,
    unit: "× asc on an empty file",
    detail: `${Math.round(ms)} ms against ${Math.round(ascMs)} ms`,
  });
  return [
    { name: "compiling a changed policy for the test kit", ...against(kitMs) },
    { name: "compiling a changed policy into beagleboard's firmware", ...against(boardMs) },
    { name: "loading a cached policy", ...against(cachedMs) },
  ];
}
