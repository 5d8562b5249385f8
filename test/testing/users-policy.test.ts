import { spawnSync } from "node:child_process";
import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { createSimulation, describePolicy, loadBoard } from "../../host/index.js";
import { checkConformance, loadPolicy, PolicyFault, replayDecisions } from "../../host/testing/index.js";
import { inMhz, TABLE_B } from "../policies/tables.js";
import { runCli, spawnCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { scratchFile, scratchFolder } from "../support/files.js";
import { lineWith, withoutColumn } from "../support/machine.js";

const PLANTED = "test/testing/fixtures/planted.ts";
const source = new URL("./fixtures/planted.ts", import.meta.url);
const pstates = inMhz(TABLE_B);
const planted = (bug: string, set = {}) => loadPolicy(source, { pstates, set: { bug, ...set } });

function faultOf(action: () => unknown): PolicyFault {
  try {
    action();
  } catch (error) {
    if (error instanceof PolicyFault) return error;
    throw error;
  }
  throw new Error("the policy did not fail");
}

/** The bug, a load that triggers it, its line, and the cause. */
const FAULTS: [string, number, string, RegExp][] = [
  ["divide", 42, "1000 / (load - 42)", /^division by zero/],
  ["index", 50, "table.at(i32(load) / 10)", /^index out of range/],
  ["array", 90, "this.history[load / 30]", /^index out of range/],
  ["assert", 95, '"too busy"', /^assertion failed: too busy/],
  ["loop", 51, "while (load > 50)", /^no answer after 10000000 instructions/],
  ["recursion", 10, "return this.deeper(depth + 1)", /^endless recursion/],
  ["allocate", 71, "[0, 0][0]", /^memory is allocated after boot/],
];

describe("a fault", () => {
  test.each(FAULTS)(
    "of kind %s is reported with its source line and the policy's input",
    async (bug, load, line, cause) => {
      const policy = await planted(bug);
      const fault = faultOf(() => policy.feed([10, load]));
      expect(`${fault.place.file}:${fault.place.line}`).toBe(lineWith(PLANTED, line));
      expect(fault.message).toMatch(cause);
      expect(fault.message).toContain(line);
      expect(fault.message).toContain(`load ${load}% over 10 ms`);
      expect(fault.input.loadPercent).toBe(load);
    },
  );

  test("shows the steps before it, and needs a reset", async () => {
    const policy = await planted("assert");
    expect(faultOf(() => policy.feed([12, 95])).message).toMatch(/before that:\nstep.*\n +1 +10 ms +12%/);
    expect(() => policy.feed([0])).toThrow(/call reset/);
    policy.reset();
    expect(policy.feed([0])).toStayAt("125MHz");
  });

  test("in start() is reported with its source line too", async () => {
    await expect(planted("at-start")).rejects.toThrow(lineWith(PLANTED, "not today"));
  });

  test("is raised if the policy returns a p-state that is not in the table", async () => {
    const policy = await planted("stranger");
    expect(faultOf(() => policy.feed([71]))).toMatchObject({ kind: "invalid-choice", input: { loadPercent: 71 } });
  });

  test.each(FAULTS.filter(([bug]) => bug !== "divide"))(
    "of kind %s on a board is a violation with the source line and the input",
    async (bug, _load, line, cause) => {
      const [violation] = (await createSimulation("beagleboard", { policy: source, set: { bug } })).run().violations;
      expect(violation).toMatchObject({
        rule: "firmware-fault",
        message: expect.stringMatching(cause),
        input: { reason: "tick" },
      });
      expect(withoutColumn(violation.source)).toBe(lineWith(PLANTED, line));
    },
  );
});

describe("the conformance suite", () => {
  test("passes the correct policy on all eight rules", async () => {
    expect((await checkConformance(source, { set: { bug: "none", turns: 0 } })).rules).toHaveLength(8);
  });

  test("tries every choice of a tunable that is not set", async () => {
    await expect(checkConformance(source)).rejects.toThrow("with bug=divide: division by zero");
  });

  test.each([
    ["stranger", "returns a valid p-state", /feed: +\[[\d.]+\]/],
    ["index", "returns a valid p-state", /pstates: \["[^",]*"\][\s\S]*feed: +\[10\]/],
    ["timid", "reaches the fastest p-state under full load", /declare reachesFastest: false/],
    ["restless", "reaches the bottom at rest", /declare reachesSlowest: false/],
    ["random", "is deterministic", /Math.random/],
    ["shared", "keeps domains apart", /in the other domain/],
    ["borrowed", "returns a valid p-state", /another domain's/],
    ["allocate", "allocates nothing after boot", /planted.ts:\d+/],
    ["slow", "stays within the instruction budget", /of 5000/],
    ["loop", "stays within the instruction budget", /feed: +\[[\d.]+\]/],
  ])("catches %s by the rule that it %s, and shrinks the case", async (bug, rule, detail) => {
    const error = await checkConformance(source, { set: { bug } }).catch((failure) => failure);
    expect(error.message).toContain(`planted breaks the rule "${rule}"`);
    expect(error.message).toMatch(detail);
  });

  test("gives the same report for the same seed, and accepts an instruction budget", async () => {
    const report = (seed: number) => checkConformance(source, { seed, runs: 20, set: { bug: "none", turns: 0 } });
    expect(await report(7)).toEqual(await report(7));
    await expect(checkConformance(source, { instructionBudget: 20 })).rejects.toThrow(/of 20/);
  });
});

test("a decision's cost is an exact instruction count, which grows with each loop iteration", async () => {
  const costOf = async (turns: number) => (await planted("none", { turns })).feed([100]).cost.worst;
  const [none, ten, twenty] = [await costOf(0), await costOf(10), await costOf(20)];
  // Test: 2 gets, compare, if. Body: 2 gets, add, set. Step: get, const, add, set. And the branch back.
  expect([ten - none, twenty - ten]).toEqual([130, 130]);
  const { typical, worst } = (await planted("none")).feed([100, 100, 0]).cost;
  expect([typical, worst > typical]).toEqual([none, true]);
});

test.each([
  [100, [125, 125, 125]],
  [250, [250, 250, 250]],
  [374, [500, 250, 250]],
  [375, [500, 250, 500]],
  [530, [550, 500, 550]],
  [700, [600, 600, 600]],
])("%i MHz rounds up, down and to the closest as %j", async (mhz, expected) => {
  const [{ exposed, chosenHz }] = (await planted("search", { khz: mhz * 1000 })).feed([0]).steps;
  expect([exposed["at-least"] / 1000, exposed["at-most"] / 1000, chosenHz / 1e6]).toEqual(expected);
});

const policyWith = (
  body: string,
  members = "",
) => `import { Policy, PState, Sample, Table, tunable, Tunable } from "downclock/assembly";
export class Mine extends Policy {
  ${members}
  select(sample: Sample, table: Table): PState {
    ${body}
  }
}
`;

test("a sample has the highest response request, if a request was active since the last sample", async () => {
  const path = scratchFile("mine.ts", policyWith("assert(sample.responseHz < 9); return table.at(sample.responseHz);"));
  const policy = await loadPolicy(path, { pstates });
  const steps = [0, { response: "4Hz" }, { response: "2Hz" }, 0, 0, { response: null }, 0];
  expect(policy.feed(steps)).toChoose(inMhz([600, 500, 500, 600]));
  expect(faultOf(() => policy.feed([{ response: "9Hz", load: 0 }])).input.responseHz).toBe(9);
});

test("coverage names the lines that no test has run, over all instances", async () => {
  const path = scratchFile(
    "covered.ts",
    policyWith(`if (sample.loadPercent > 90) return table.fastest;
    for (let index = 0; index < table.length; index++) {
      if (sample.loadPercent === 50) {
        return table.at(index);
      }
    }
    return table.slowest;`),
  );
  const missedAfter = async (load: number) => {
    const policy = await loadPolicy(path, { pstates });
    policy.feed([load]);
    return policy.coverage();
  };
  const first = await missedAfter(0);
  expect([first.lines, first.percent, String(first)]).toEqual([5, 60, `${path}: 3 of 5 lines; not 5,8`]);
  expect((await missedAfter(95)).missed).toEqual([{ file: path, line: 8 }]);
  expect((await missedAfter(50)).percent).toBe(100);
  await expect(loadPolicy("on-demand", { pstates }).then((policy) => policy.coverage())).rejects.toThrow(/built in/);
});

describe("a file that cannot be used", () => {
  test.each([
    [policyWith("return table.fastst;"), 5, /Property 'fastst' does not exist on type 'Table'/],
    [
      policyWith("const khz: u32 = sample.nowUs;\nreturn table.closest(khz);"),
      5,
      /explicit cast[\s\S]*like u32\(value\)/,
    ],
    [policyWith("return table.fastest +;"), 5, /Expression expected/],
    [policyWith('console.log("x");\nreturn table.fastest;'), 5, /cannot call console.log/],
    [
      policyWith("return table.fastest;", 'a: Tunable = tunable({ name: "a", min: 5 });'),
      3,
      /constructed: .*initial value must lie/,
    ],
    [policyWith("return table.fastest;", "constructor() { super(); while (true) {} }"), 3, /constructed: no answer/],
    [policyWith("return table.fastest;").replace("select", "choose"), 2, /does not implement[\s\S]*add select/],
    [policyWith("return table.fastest;").replace("export class", "class"), 2, /exports no policy/],
    [`${policyWith("return table.fastest;")}export class Other extends Policy {}`, 8, /two policies/],
    [`import { x } from "./absent";\n${policyWith("return table.fastest;")}`, 1, /not found/],
  ])("shows the user's file and line (%#)", async (text, line, message) => {
    const path = scratchFile("mine.ts", text);
    const error = await loadPolicy(path, { pstates }).catch((failure) => failure);
    expect(error.message).toMatch(message);
    expect(error.diagnostic.place).toMatchObject({ file: path, line });
  });

  test("gives exit status 2 on the command line", async () => {
    const cwd = scratchFolder({ "mine.ts": policyWith("return 5;") });
    expect(await runCli("run beagleboard --policy ./mine.ts", { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("┌─ mine.ts:5:"),
    });
    expect(await runCli("run beagleboard --policy ./mien.ts", { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("did you mean mine.ts"),
    });
  });
});

test("a policy is cached by its content and that of its imports, and then loads without the compiler", async () => {
  const cwd = scratchFolder({
    "my policy.ts": `\uFEFFimport { INDEX } from "./lib/choice";\r\n${policyWith("return table.at(INDEX);")}`,
    "lib/choice.ts": "export const INDEX = 1;",
    "watch.mjs": `import { isMainThread } from "node:worker_threads";
      let hasThread = false;
      process.on("worker", () => { hasThread = true; });
      const report = () => console.error(hasThread || "i64_new" in globalThis ? "compiled" : "cached");
      if (isMainThread) process.on("exit", report);`,
  });
  const env = { DOWNCLOCK_CACHE: `${cwd}/cache`, NODE_OPTIONS: "--import ./watch.mjs" };
  const words = ["run", "beagleboard", "--policy", "my policy.ts", "--json"];
  const run = () => {
    const { json, stderr } = spawnCli(words, { cwd, env });
    return [json().policy, json().domains[0].finalHz / 1e6, stderr.trim()];
  };
  expect((await runCli(words, { cwd, env })).status).toBe(0);
  expect(run()).toEqual(["my policy", 550, "cached"]);
  writeFileSync(`${cwd}/lib/choice.ts`, "export const INDEX = 3;");
  expect(run()).toEqual(["my policy", 250, "compiled"]);
});

test("a cached policy is not reused by another installation, whose firmware may be different", async () => {
  const cwd = scratchFolder({ "mine.ts": policyWith("return table.fastest;") });
  const env = { DOWNCLOCK_CACHE: `${cwd}/cache` };
  const words = ["run", "generic", "--policy", "mine.ts", "--duration", "10ms"];
  expect((await runCli(words, { cwd, env })).status).toBe(0);

  const other = scratchFolder();
  for (const name of ["dist", "assembly"]) cpSync(`${root}/${name}`, `${other}/${name}`, { recursive: true });
  for (const name of ["asconfig.json", "package.json", "boards", "devicetree", "node_modules"]) {
    symlinkSync(`${root}/${name}`, `${other}/${name}`);
  }
  writeFileSync(`${other}/assembly/drivers/generic/index.ts`, "missingName;");
  const { status, stderr } = spawnSync(process.execPath, [`${other}/dist/host/cli.cjs`, ...words], {
    cwd,
    env: { ...process.env, ...env },
    encoding: "utf8",
  });
  expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining("missingName") });
});

describe("a policy's file is accepted wherever a policy's name is", () => {
  test("in devicetree, relative to that file, with its tunables", async () => {
    const folder = scratchFolder();
    const upwards = "../".repeat(folder.split("/").length);
    writeFileSync(
      `${folder}/t.overlay`,
      `&cpu_freq { policy = "${upwards}${root}/${PLANTED}"; planted { bug = "timid"; }; };`,
    );
    const board = loadBoard("beagleboard", { overlays: [`${folder}/t.overlay`] });
    const { policy, domains } = (await createSimulation(board, { workload: "ramp" })).run();
    expect([policy, domains[0].residency[0].us, domains[0].residency[1].us > 0]).toEqual(["planted", 0, true]);
  });

  test("when switching policy during a run", async () => {
    const simulation = await createSimulation("beagleboard", {
      policy: "powersave",
      otherPolicies: [source],
      workload: "steady",
    });
    simulation.step("50ms");
    simulation.setPolicy(source);
    expect(simulation.run()).toMatchObject({ policy: "planted", domains: [{ finalHz: 500e6 }] });
  });

  test("in the list of policies", async () => {
    expect((await describePolicy(source)).tunables.map(({ name }) => name)).toContain("turns");
    expect((await runCli(["policies", PLANTED])).stdout).toMatch(/^planted\n[\s\S]*turns +of a loop that does nothing/);
  });
});

describe("recorded decisions", () => {
  const record = async (...words: string[]) => {
    const path = `${scratchFolder()}/decisions.jsonl`;
    return { path, ...(await runCli(["run", ...words, "--duration", "3s", "--decisions", path])) };
  };

  test.each(["on-demand", "pressure", "timing-noise", "conservative", "schedutil", "load-target", "powersave"])(
    "replay to the same choices under %s",
    async (policy) => {
      const { path } = await record(
        "beagleboard",
        "--policy",
        policy,
        "--set",
        "max-freq=550MHz",
        "--workload",
        "bursty",
      );
      expect(await replayDecisions(policy, path)).toChooseAsRecorded();
    },
  );

  test("replay a run whose actions start a load and change the limits", async () => {
    const lines = [
      "load 70",
      "sst config --level 2",
      "pstates config --turbo on --min-freq min --max-freq max",
      "load 9",
    ];
    const actions = lines.map((line, at) => `{ at: ${at * 100}ms, do: "${line}" }`);
    const workload = `${scratchFolder({ "typed.yaml": `duration: 500ms\nactions: [${actions}]` })}/typed.yaml`;
    const path = `${scratchFolder()}/decisions.jsonl`;
    await runCli(["run", "sst", "-p", "schedutil", "--set", "max-freq=2.3GHz", "-w", workload, "--decisions", path]);
    expect(await replayDecisions("schedutil", path)).toChooseAsRecorded();
    expect(readFileSync(path, "utf8")).not.toContain("isCapacityKnown");
  });

  test("keep their tunables, and show where another setting or policy would differ", async () => {
    const { path } = await record("generic", "--policy", "linux-ondemand", "--set", "powersave_bias=100");
    expect(await replayDecisions("linux-ondemand", path)).toChooseAsRecorded();
    expect(await replayDecisions("linux-ondemand", path, { set: { powersave_bias: 0 } })).not.toChooseAsRecorded();
    const other = await replayDecisions("schedutil", path, { until: "1s" });
    expect(other.steps.at(-1).timeUs).toSatisfy((us) => us > 0.9e6 && us <= 1e6);
    expect(Math.max(...other.steps.map(({ exposed }) => exposed.utilization))).toBeGreaterThan(100);
  });

  test("turn a crash in a run into a unit test", async () => {
    const { path, status, stdout } = await record("beagleboard", "--policy", PLANTED, "--set", "bug=assert");
    expect([status, stdout]).toEqual([1, expect.stringMatching(/input +load \d+(\.\d+)?% over/)]);
    await expect(replayDecisions(source, path)).rejects.toThrow(lineWith(PLANTED, '"too busy"'));
    expect((await replayDecisions(source, path, { set: { bug: "none", turns: 0 } })).last()).toStayAt("600MHz");
  });

  test("carry a response request", async () => {
    const log = readFileSync(`${root}/test/formats/format-1/decisions.jsonl`, "utf8");
    const weightUnder = async (text: string) =>
      (await replayDecisions("vlp", scratchFile("d.jsonl", text))).steps[0].exposed.weight;
    expect(await weightUnder(log)).toBe(253);
    expect(await weightUnder(log.replaceAll('"hasIdled"', '"responseHz":50,"hasIdled"'))).toBe(196);
  });

  test.each([
    [(text) => text.slice(0, -20), /not JSON/],
    [(text) => text.replace(/"currentHz":\d+/, '"currentHz":1234'), /1234 Hz is not in the domain's table/],
    [(text) => text.replace('"domain":0', '"domain":3'), /no domain 3/],
    [(text) => text.replace(/"loadPercent":[\d.]+,/, ""), /loadPercent is missing/],
    [(text) => text.replace('"tasks":[0]', '"tasks":[7]'), /no task 7/],
    [(text) => text.replace('"tasks":[0]', '"tasks":[0],"taskCpus":[1]'), /no CPU 1/],
    [(text) => text.replace('"tasks":[0]', '"tasks":[0],"taskCpus":[]'), /differ in length/],
    [(text) => text.replace('"format":1', '"format":2'), /format is wrong/],
    [() => "", /no decisions/],
  ])("are rejected with a line number if they are corrupt (%#)", async (damage, message) => {
    const path = scratchFile("d.jsonl", damage(readFileSync(`${root}/test/formats/format-1/decisions.jsonl`, "utf8")));
    await expect(replayDecisions("on-demand", path)).rejects.toThrow(
      new RegExp(`${message.source}.*\\n.*d.jsonl:\\d+:`),
    );
  });
});

test("a failed assert in a policy's top-level code is an error in its file", async () => {
  const text = `import { Policy, PState, Sample, Table } from "downclock/assembly";
    export class Early extends Policy {
      select(sample: Sample, table: Table): PState { return table.fastest; }
    }
    assert([1].length > 1);`;
  await expect(loadPolicy(scratchFile("early.ts", text), { pstates })).rejects.toMatchObject({
    diagnostic: {
      message: expect.stringMatching(/assertion failed/),
      place: { file: expect.stringMatching(/early.ts$/) },
    },
  });
});
