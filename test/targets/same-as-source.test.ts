// `run --image` either does what the image's source does, or says why it cannot.

import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { palette } from "../../host/common/text.js";
import { createSimulation, loadBoard } from "../../host/index.js";
import { formatRun } from "../../host/run/text/summary.js";
import { root } from "../support/environment.js";
import { scratchFile, scratchFolder } from "../support/files.js";
import { buildInProcess, privatePathsIn, sharedFolder } from "./support.js";

const folder = sharedFolder();
const policy = `${folder}/source/faulty.ts`;
const image = `${folder}/out/faulty.wasm`;
const OLD_IMAGE = `${root}/test/targets/fixtures/late-0.1.0.wasm`;

/** Statements that fail, each with the start of its message. `zero` is 0, but the compiler cannot know that. */
const FAULTS = [
  ["table.at(table.length + zero);", "index out of range"],
  ["sample.tasks.at(sample.tasks.length);", "assertion failed: no task has that index"],
  ['assert(zero > 0, "my own check");', "assertion failed: my own check"],
  ["const unused = 7 / zero;", "division by zero"],
  ["this.count = i32(sample.nowUs % u64(zero));", "division by zero"],
  ["this.count = i32.MIN_VALUE / (zero - 1);", "a division overflows"],
  ["this.count = this.missing!.index;", "a value marked with ! is null"],
  ["if (zero === 0) unreachable();", "unreachable"],
  ["this.history[100 + zero] = 1;", "memory is allocated after boot"],
  ["this.count = entry(9 + zero);", "index out of range"],
  ["while (zero === 0) this.count++;", "no answer after"],
  ["this.count = this.deeper(zero);", "endless recursion"],
];
/** The last case stores past the array's length but within its capacity, which is allowed. */
const CASES = [...FAULTS.map(([statement]) => statement), "this.history[2 + zero] = 1;"];

const SOURCE = `import { Policy, PState, Sample, Table, Tunable, tunable } from "downclock/assembly";
import { entry } from "../shared/entries";
export class Faulty extends Policy {
  private readonly fault: Tunable = tunable({ name: "fault", max: 99, initial: 99 });
  private readonly history: i32[] = new Array<i32>(2);
  private missing: PState | null = null;
  private count: i32 = 0;
  select(sample: Sample, table: Table): PState {
    const zero = i32(sample.nowUs >> 40);
${CASES.map((statement, index) => `    if (this.fault.value === ${index}) { ${statement} }`).join("\n")}
    return table.at(this.count & 1);
  }
  private deeper(depth: i32): i32 { return this.deeper(depth + 1) + 1; }
}
`;
const ENTRIES = "const ENTRIES = [1, 2, 3];\nexport function entry(index: i32): i32 {\n  return ENTRIES[index];\n}\n";

const run = async (options: object, board: unknown = "generic") =>
  (await createSimulation(board, { duration: "100ms", ...options })).run();
const withOverlay = (text: string) => loadBoard("generic", { overlays: [scratchFile("a.overlay", text)] });

beforeAll(async () => {
  for (const name of ["source", "shared", "out"]) mkdirSync(`${folder}/${name}`);
  writeFileSync(policy, SOURCE);
  writeFileSync(`${folder}/shared/entries.ts`, ENTRIES);
  const bootargs = `nfsroot=${folder}/rootfs wifi.psk=${basename(folder)}`;
  await buildInProcess("generic", { policy, bootargs, with: ["cpu-freq"], duration: "50ms", output: image });
});

describe("a policy's fault", () => {
  const runCase = async (fault: number, options: object) => {
    const simulation = await createSimulation("generic", { duration: "100ms", ...options });
    simulation.step("35ms");
    simulation.set({ fault });
    return simulation.run();
  };

  test.each(FAULTS.map(([statement, message], index) => ({ statement, message, index })))(
    "gives the violation that its source gives: $statement",
    async ({ message, index }) => {
      const [expected] = (await runCase(index, { policy })).violations;
      expect(expected.message).toContain(message);
      const [found] = (await runCase(index, { policy, image })).violations;
      // An image does not know the calls that led to the line, nor the line at which the stack ran out.
      const source = message === "endless recursion" ? undefined : expected.source.replace(/:\d+$/, "");
      expect({ ...found, source: found.source?.replace(/:\d+$/, "") }).toEqual({ ...expected, source, callers: [] });
    },
  );

  test("a store that is allowed from source is allowed in the image too", async () => {
    const expected = await runCase(FAULTS.length, { policy });
    expect(expected.violations).toEqual([]);
    expect(await runCase(FAULTS.length, { image })).toEqual(expected);
  });

  test("names its line and column without --policy too", async () => {
    expect((await runCase(1, { image })).violations).toEqual((await runCase(1, { policy })).violations);
  });

  test("is reported after a call that the image does not support", async () => {
    const simulation = await createSimulation("generic", { duration: "100ms", image });
    expect(() => simulation.execute("qos add player cpu-latency 1ms")).toThrow(/built without/);
    simulation.set({ fault: 0 });
    expect(simulation.run().violations).toMatchObject([{ message: "index out of range" }]);
  });
});

test("the image contains no local path and no unused boot parameter", () => {
  expect(privatePathsIn(`${folder}/out`, folder)).toEqual([]);
});

test("a failed build does not block the next one to the same file", async () => {
  const options = { output: `${scratchFolder()}/retried.wasm`, policy: "no-such-policy" };
  await expect(buildInProcess("generic", options)).rejects.toThrow("no-such-policy");
  await expect(buildInProcess("generic", options)).rejects.toThrow("no-such-policy");
});

describe("a policy's files", () => {
  const copy = (change: (at: string) => void = () => {}) => {
    const at = scratchFolder();
    cpSync(folder, at, { recursive: true });
    change(at);
    return `${at}/source/faulty.ts`;
  };
  const edit = (path: string, from: string | RegExp, to: string) =>
    writeFileSync(path, readFileSync(path, "utf8").replace(from, to));
  const editPolicy = (at: string) => edit(`${at}/source/faulty.ts`, "& 1", "& 3");
  const namedByBoard = (path: string) => withOverlay(`&{/cpu-freq} { policy = "${path}"; };`);

  test("may move, and change their line endings", async () => {
    const moved = copy((at) => edit(`${at}/shared/entries.ts`, /\n/g, "\r\n"));
    expect(await run({ image, policy: moved })).toEqual(await run({ policy }));
  });

  test.each([
    ["the policy is edited", editPolicy, /faulty.ts has changed since/],
    ["an import is edited", (at) => edit(`${at}/shared/entries.ts`, "3]", "4]"), /entries.ts has changed since/],
    ["an import is removed", (at) => rmSync(`${at}/shared/entries.ts`), /entries.ts has been removed since/],
  ])("are rejected if %s", async (_name, change, message) => {
    await expect(run({ image, policy: copy(change) })).rejects.toThrow(message);
  });

  test("are compared when the board or otherPolicies names them", async () => {
    const edited = copy(editPolicy);
    await expect(run({ image }, namedByBoard(edited))).rejects.toThrow(/has changed since/);
    await expect(run({ image, otherPolicies: [edited] })).rejects.toThrow(/has changed since/);
    expect((await run({ image }, namedByBoard(`${folder}/absent/faulty.ts`))).policy).toBe("faulty");
  });

  test("cannot be selected by name like a built-in policy", async () => {
    await expect(run({ image, policy: "faulty" })).rejects.toThrow(/was built from a file/);
  });

  test("must be in the image", async () => {
    await expect(run({ image, otherPolicies: ["powersave"] })).rejects.toThrow(/built without the policy powersave/);
    await expect(run({ image }, namedByBoard("powersave"))).rejects.toThrow(/board now asks for the policy powersave/);
  });
});

describe("with a fault in the hardware", () => {
  const options = { faults: ["pll-dead,at=0s,for=100ms"], duration: "1s" };

  test("recovery is checked as it is from source", async () => {
    const expected = await run({ ...options, policy });
    expect(expected.faults.recoveredAtUs).toBeGreaterThan(0);
    expect(await run({ ...options, image })).toEqual(expected);
  });

  test("the result says that an image of the first release was not checked", async () => {
    const simulation = await createSimulation("generic", { ...options, duration: "150ms", image: OLD_IMAGE });
    const result = simulation.run();
    expect(result.faults).toMatchObject({ recoveredAtUs: null, recoveryChecked: false });
    expect(formatRun(result, simulation, "chip", palette(false))).toContain("recovery was not checked");
  });
});

describe("an image of the first release", () => {
  test("reports a policy's fault as a violation, and says how to find the line", async () => {
    expect((await run({ image: OLD_IMAGE, duration: "1s" })).violations).toMatchObject([
      { rule: "firmware-fault", remedy: "run without --image to find the line" },
    ]);
  });

  test("rejects a policy's file, as it cannot tell whether that has changed", async () => {
    const file = `${root}/test/targets/fixtures/late.as.ts`;
    await expect(run({ image: OLD_IMAGE, policy: file })).rejects.toThrow(/did not record its policy's source/);
  });

  test.each([
    ["a ceiling", "&{/cpu-freq} { max-freq = <800000>; };"],
    ["another interval", "&{/cpu-freq} { interval-us = <20000>; };"],
    ["another threshold", "&pstate_0 { load-threshold = <70>; };"],
  ])("rejects an overlay with %s, which it would ignore", async (_name, overlay) => {
    await expect(run({ image: OLD_IMAGE }, withOverlay(overlay))).rejects.toThrow(/another description of this board/);
  });

  test("runs although the rest of its table differs", async () => {
    const board = withOverlay("&cpu0 { clock-latency = <120000>; };");
    const simulation = await createSimulation(board, { image: OLD_IMAGE, duration: "100ms" });
    expect(simulation.notes.map(({ message }) => message).join()).toContain("was built by version 0.1.0");
    expect(simulation.run().violations).toEqual([]);
  });
});
