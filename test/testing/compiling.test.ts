import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { describePolicy } from "../../host/index.js";
import { checkConformance, loadPolicy } from "../../host/testing/index.js";
import { compileInThread } from "../../host/toolchain/compile-thread.js";
import { runCli } from "../support/cli.js";
import { scratchFile, scratchFolder } from "../support/files.js";

const pstates = ["600MHz", "300MHz"];

/** `body` starts on line 4. */
const policyWith = (body: string, members = "", top = "") =>
  `import { Policy, PState, Sample, Table, Tunable, tunable } from "downclock/assembly"; ${top}
export class Mine extends Policy { ${members}
  select(sample: Sample, table: Table): PState {
    ${body}
  }
}`;

const errorOf = (source: string, files = {}) =>
  describePolicy(`${scratchFolder({ "mine.ts": source, ...files })}/mine.ts`).then(
    () => expect.unreachable("the policy was accepted"),
    (error) => error.diagnostic,
  );

describe("a policy is rejected at its line if it", () => {
  test.each([
    ["writes to its sample", "const alias = sample; alias.elapsedUs += 1;", "a policy cannot write to elapsedUs"],
    ["writes to a task", "sample.tasks.at(0).priority = 1;", "a policy cannot write to priority"],
    ["empties the task list", "sample.tasks.clear();", "a policy cannot call clear"],
  ])("%s", async (_, statement, message) => {
    expect(await errorOf(policyWith(`${statement} return table.fastest;`))).toMatchObject({
      message,
      place: { line: 4 },
    });
  });

  test("uses a closure", async () => {
    const body =
      "const busy = sample.loadPercent; return table.at(this.steps.findIndex((least: u32) => busy > least));";
    const { remedy, place } = await errorOf(policyWith(body, "steps: u32[] = [50, 0];"));
    expect([remedy, place.line]).toEqual([expect.stringContaining("AssemblyScript has no closures"), 4]);
  });

  test("imports a web page that was saved as .ts", async () => {
    const cwd = scratchFolder();
    await runCli("run generic --duration 10ms --report page.html", { cwd });
    const page = readFileSync(`${cwd}/page.html`, "utf8");
    const source = policyWith("return table.at(pick());", "", 'import { pick } from "./page";');
    expect((await errorOf(source, { "page.ts": page })).message).toMatch(/page.ts is not AssemblyScript: .* HTML/);
    // Without its first tag, the page reaches the parser, which spins on it.
    expect((await errorOf(source, { "page.ts": `// Saved.\n${page}` })).place).toMatchObject({
      file: expect.stringMatching(/page\.ts$/),
      line: 2,
    });
  });
});

test("compiling stops at its time limit, and the next policy still compiles", async () => {
  await expect(compileInThread({ entry: "", options: {} }, ["mine.ts"], 1)).rejects.toThrow(
    "compiling mine.ts did not finish in 1 ms",
  );
  expect((await compileInThread({ entry: "", options: {} }, [])).wasm.length).toBeGreaterThan(0);
});

test("a policy may import with .js from a folder with a quote in its name, and its coverage is written as lcov", async () => {
  const folder = scratchFolder({
    'a "b" %22/mine.ts': policyWith(
      "return table.at(pick(sample.loadPercent));",
      "",
      'import { pick } from "./pick.js";',
    ),
    'a "b" %22/pick.ts':
      "export function pick(load: u32): i32 {\n  if (load > 50)\n    return 0;\n  return 1 / load;\n}",
  });
  const policy = await loadPolicy(`${folder}/a "b" %22/mine.ts`, { pstates });
  expect(policy.feed([1])).toChoose(["300MHz"]);
  expect(policy.coverage().toLcov()).toContain(
    `TN:\nSF:${folder}/a "b" %22/pick.ts\nDA:2,1\nDA:3,0\nDA:4,1\nLF:3\nLH:2\nend_of_record\n`,
  );
  expect(() => policy.feed([0])).toThrow(`${folder}/a "b" %22/pick.ts:4`);
});

describe("the conformance suite, at the ends of a tunable's range,", () => {
  const members = `
    window: Tunable = tunable({ name: "window", min: 0, max: 1000, initial: 2 });
    trap: Tunable = tunable({ name: "trap", max: 2000, initial: 2000 });
    checkTunables(): string { return this.window.value > 900 ? "window is too long" : ""; }`;
  // A long window is over the instruction budget, and never leaves the slowest p-state.
  const body = `assert(this.window.value !== this.trap.value, "planted");
    for (let step: u32 = 0; step < 10 * this.window.value; step++) {}
    return this.window.value > 2 ? table.slowest : table.firstReachedBy(sample.loadPercent);`;

  test("finds a trap, and gives the setting", async () => {
    const path = scratchFile("mine.ts", policyWith(body, members));
    await expect(checkConformance(path, { runs: 5, set: { trap: 0 } })).rejects.toThrow(
      /both ends of its range" with window=0: assertion failed: planted[\s\S]*set: \{trap: 0, window: 0\}/,
    );
    // checkTunables rejects the end of the range, so the last value that it accepts is tried.
    await expect(checkConformance(path, { runs: 5, set: { trap: 900 } })).rejects.toThrow("with window=900");
    const { rules } = await checkConformance(path, { runs: 5 });
    expect(rules).toContain("survives each tunable at both ends of its range");
  });
});
