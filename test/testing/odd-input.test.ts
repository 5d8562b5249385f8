import { describe, expect, test } from "vitest";
import { createSimulation } from "../../host/index.js";
import { loadPolicy, replayDecisions } from "../../host/testing/index.js";
import { inMhz, onTableB, TABLE_B } from "../policies/tables.js";
import { scratchFolder } from "../support/files.js";

const IMPORT = 'import { Policy, PState, Probe, probe, Sample, Table, Tunable, tunable } from "downclock/assembly";';
const choosing = (index: string | number) => `select(s: Sample, table: Table): PState { return table.at(${index}); }`;
const mine = (members: string, index: string | number = 0) =>
  `export class Mine extends Policy {\n${members}\n${choosing(index)} }`;

/** Writes a policy file and returns its path. `text` starts on line 2, after the import. */
function fileOf(text: string): string {
  const base = `${IMPORT}\nexport class Base extends Policy { ${choosing(0)} }\nexport class Plain {}`;
  return `${scratchFolder({ "a b/mine.ts": `${IMPORT}\n${text}`, "a b/base.ts": base })}/a b/mine.ts`;
}

const load = (text: string, set = {}) => loadPolicy(fileOf(text), { pstates: inMhz(TABLE_B), set });

describe("a policy's class is found", () => {
  test.each([
    ["as the default export", `export default class Mine extends Policy { ${choosing(2)} }`],
    [
      "as a default export in a separate statement",
      `class Mine extends Policy { ${choosing(2)} }\nexport default Mine;`,
    ],
    ["in an export list", `class Mine extends Policy { ${choosing(2)} }\nexport { Mine as Other };`],
    [
      "on a line with quotes in strings and comments",
      `const a = '"', b = '//'; export class Mine extends Policy { ${choosing(2)} } // "`,
    ],
    [
      "when it extends a generic class",
      `export class G<T> extends Policy { ${choosing(2)} }\nexport class Mine extends G<u32> {}`,
    ],
    [
      "when it extends another file's class, and a helper class is exported too",
      `import { Base } from "./base";\nclass A {}\nexport class B extends A {}\nexport class Mine extends Base { ${choosing(2)} }`,
    ],
  ])("%s, and its lines are counted", async (_, text) => {
    const policy = await load(text);
    expect(policy.feed([50])).toStayAt("500MHz");
    expect(String(policy.coverage())).toContain("mine.ts: 1 of 1 lines");
  });
});

test("coverage includes an arrow function stored in a field", async () => {
  const policy = await load(
    mine("f: (x: i32) => i32 = (x: i32): i32 => {\nif (x > 7)\nreturn 0;\nreturn x; };", "this.f(1)"),
  );
  expect(policy.feed([0])).toStayAt("550MHz");
  expect(policy.coverage().missed.map(({ line }) => line)).toEqual([5]);
});

test.each([
  [`${mine("")}\nexport class Sub extends Mine { ${choosing(1)} }`, 5, /two policies/],
  ['import { Plain } from "./base";\nexport class Mine extends Plain {}', 3, /^Type 'Mine' is not assignable/],
  [mine("constructor(public x: u32) { super(); }"), 2, /constructor takes none/],
  [mine("constructor() { super({ intervalUs: 50 }); }"), 2, /intervalUs must lie/],
  [mine('static t: Tunable = tunable({ name: "t" });', "Mine.t.value"), 2, /field that is not static/],
  [mine('t: Tunable = tunable({ name: "interval" });'), 3, /a tunable named "interval" exists already/],
  [mine('t: Tunable = tunable({ name: "boost" });'), 3, /a tunable named "boost" exists already/],
  [mine('t: Tunable = tunable({ name: "a.b" });'), 3, /cannot name a tunable/],
  [mine('a: Probe = probe("p"); b: Probe = probe("p");'), 3, /two probes/],
])("a mistake in a declaration is shown in the user's file (%#)", async (text, line, message) => {
  const error = await load(text).catch((failure) => failure);
  expect(error.message).toMatch(message);
  expect(error.diagnostic.place).toMatchObject({ file: expect.stringMatching(/mine\.ts$/), line });
});

test("a failed non-null assertion is reported with its line", async () => {
  const policy = await load(mine("", "s.task!.id"));
  expect(() => policy.feed([0])).toThrow(/^a value marked with ! is null\n.*mine.ts:4:/);
});

test("a choice is set by its name, even if the name has capitals or is a number", async () => {
  const members = `a: Tunable = tunable({ name: "a", choices: ["Fast", "Slow"] });
    b: Tunable = tunable({ name: "b", choices: ["1", "2", "4"] });`;
  const policy = await load(mine(members, "this.a.value * 3 + this.b.value"));
  const steps = [{ b: "2" }, { b: 4 }, { a: "Slow", b: 1 }, { a: "fast" }, { a: 1 }].map((set) => ({ set, load: 0 }));
  expect(policy.feed(steps)).toChoose(inMhz([550, 500, 250, 600, 250]));
  expect(() => policy.feed([{ set: { b: 0 } }])).toThrow(/b cannot be "0"/);
});

test("nextTickUs has no effect in start, in the kit as on a board", async () => {
  const path = fileOf(mine("start(s: Sample, table: Table): void { this.nextTickUs = 500; }"));
  const [step] = (await loadPolicy(path, { board: "beagleboard" })).feed([0]).steps;
  const times: number[] = [];
  const onDecision = ({ timeUs }) => void times.push(timeUs);
  (await createSimulation("beagleboard", { policy: path, duration: "15ms", onDecision })).run();
  expect([step.timeUs, ...times].map((us) => Math.round(us / 1000))).toEqual([10, 10]);
});

test.each([
  [{ set: { "max-freq": "5000GHz" } }, /use at most 4294967.295 MHz/],
  [{ expect: { "deadlines.missed": "0...5" } }, /three dots/],
])("a run rejects %j with a correct remedy", (options, message) =>
  expect(createSimulation("beagleboard", options)).rejects.toThrow(message),
);

describe("the kit", () => {
  test.each([
    [{ pstates: "600MHz" }, /not a list/],
    [{ pstates: [null] }, /not a frequency/],
    [{ domain: 1 }, /a board's tables/],
    [{ transitionLatency: "2h" }, /latency in µs cannot be 7200000000/],
  ])("rejects the options %j", (options, message) => expect(onTableB("on-demand", options)).rejects.toThrow(message));

  test.each([
    [[1, 2], /is not a step/],
    [{ load: null }, /a load cannot be null/],
    [{ load: 5, elapsed: "101d" }, /past 100 days/],
    [{ demand: "-1MHz" }, /negative/],
    [{ limits: { max: "-1MHz" } }, /negative/],
    [{ limits: "5MHz" }, /not a range/],
    [{ response: "0.5Hz" }, /whole number/],
  ])("rejects the step %j", async (step, message) => {
    const policy = await onTableB("on-demand");
    expect(() => policy.feed([step])).toThrow(message);
  });

  test("rejects toChooseAsRecorded on a trace with no recording, and a negative count of steps", async () => {
    const trace = (await onTableB("on-demand")).feed([50]);
    expect(() => expect(trace).not.toChooseAsRecorded()).toThrow(/no recorded choice/);
    expect(() => trace.last(-1)).toThrow(/cannot be -1/);
  });

  test("lengthens the interval for slow transitions, up to the maximum interval", async () => {
    const policy = await onTableB("conservative", { transitionLatency: "50s" });
    expect(policy.feed([50]).steps[0].timeUs).toBe(60e6);
  });

  test("accepts a file URL as a string, and reports a missing file argument", async () => {
    const log = new URL("../formats/format-1/decisions.jsonl", import.meta.url).href;
    expect(await replayDecisions("on-demand", log)).toChooseAsRecorded();
    await expect(loadPolicy(undefined)).rejects.toThrow(/undefined does not name a file/);
  });
});
