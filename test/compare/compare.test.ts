import { describe, expect, test } from "vitest";
import { palette } from "../../host/common/text.js";
import { formatComparison } from "../../host/compare/text.js";
import { comparePolicies, createSimulation, listPolicies } from "../../host/index.js";
import { comparisonCsv } from "../../host/report/study-csv.js";
import { runCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { scratchFile } from "../support/files.js";

const policiesOf = ({ runs }) => runs.map(({ policy }) => policy);

test("--json has a run for every policy, with the same result as `run`", async () => {
  const comparison = (await runCli("compare beagleboard --duration 500ms --json")).json();
  expect(comparison).toMatchObject({ format: 1, recommendation: { restsOnAssumedPower: true } });
  expect(policiesOf(comparison)).toEqual(listPolicies().map(({ name }) => name));
  const alone = await createSimulation("beagleboard", { duration: "500ms", policy: "schedutil", os: "zephyr" });
  expect(comparison.runs.find(({ policy }) => policy === "schedutil")).toEqual(alone.run());
});

test("race to idle wins on the measured example, and the output mentions no assumptions", async () => {
  const { stdout } = await runCli("compare examples/racing.dts -w examples/racing.yaml");
  expect(stdout).toMatch(/overall +performance \(race to idle\)/);
  expect(stdout).toContain("Racing to idle wins");
  expect(stdout).not.toContain("assumed");
});

test("compare does not advise racing to idle if the fixed clock in its table uses less energy", async () => {
  const workload = scratchFile("batch.yaml", "{ duration: 1s, tasks: [{ name: batch, work: 20Mcycles }] }");
  const { stdout } = await runCli(["compare", "beagleboard", "-w", workload, "-p", "on-demand"]);
  expect(stdout).toMatch(/fixed 250 MHz.*overall +performance/s);
  expect(stdout).not.toContain("Racing to idle wins");
});

describe("the recommendation", () => {
  const options = { duration: "2s", policies: ["on-demand", "schedutil", "powersave"] };

  test("misses no more deadlines than performance does, or else is the policy closest to that limit", async () => {
    const comparison = await comparePolicies("beagleboard", options);
    expect(policiesOf(comparison)).toEqual(["performance", ...options.policies]);
    expect(comparison.recommendation).toMatchObject({
      zephyr: { policy: "on-demand", isWithinLimits: false },
      linux: { policy: "performance", isWithinLimits: true },
      overall: { policy: "performance", isWithinLimits: true },
    });
  });

  test.each([
    [{ maxMissed: 2 }, "on-demand"],
    // schedutil misses fewer than that, but one of its frames is over a period late.
    [{ maxMissed: "25%" }, "on-demand"],
    [{ maxMissed: "25%", maxLateness: "50ms" }, "schedutil"],
    [{ maxLateness: "1ms" }, "on-demand"],
  ])("under %j is %s", async (limits, policy) => {
    const { recommendation } = await comparePolicies("beagleboard", { ...options, ...limits });
    expect(recommendation.overall).toEqual({ policy, isWithinLimits: true });
  });

  test.each([
    ["work without a deadline", () => ({ duration: "1s", tasks: [{ name: "long", work: "900Mcycles" }] })],
    [
      "a thread without a timer",
      () =>
        scratchFile(
          "loop.json",
          '{ "tasks": { "loop": { "loop": -1, "run": 8000, "sleep": 2000 } }, "global": { "duration": 1 } }',
        ),
    ],
  ])("does not go to a policy that saves energy by doing less work: %s", async (_title, workload) => {
    const comparison = await comparePolicies("generic", {
      workload: workload(),
      policies: ["powersave"],
      maxMissed: "100%",
    });
    const { runs, standings, recommendation } = comparison;
    expect(runs[1].energy.totalJoules).toBeLessThan(runs[0].energy.totalJoules);
    expect(standings[1].workShare).toBeLessThan(0.6);
    expect(recommendation.overall.policy).toBe("performance");
    expect(formatComparison(comparison, palette(false)).join("\n")).not.toMatch(/ -\d/);
    const rows = comparisonCsv(comparison)
      .trim()
      .split("\n")
      .slice(1)
      .map((row) => row.split(","));
    expect(rows.map((cells) => [Number(cells[2]), cells[10]])).toEqual(
      standings.map(({ lowerBoundJoules, workShare = "" }) => [lowerBoundJoules, String(workShare)]),
    );
  });
});

test("a setting applies to every policy that has that tunable", async () => {
  const { runs } = await comparePolicies("beagleboard", {
    os: "linux",
    duration: "100ms",
    policies: ["conservative", "linux-ondemand"],
    set: { up_threshold: 70, "conservative.interval": "30ms" },
  });
  expect(runs.map(({ tunables }) => [tunables.up_threshold, tunables.interval])).toEqual([
    [undefined, 10_000],
    [70, 30_000],
    [70, 20_000],
  ]);
});

test.each([
  [{ policies: ["schedutl"] }, /no policy "schedutl"/],
  [{ set: { hysterisis: 1 } }, /none of these policies has a tunable "hysterisis"/],
  [{ maxMissed: "1.5" }, /not a valid limit on missed deadlines/],
  [{ maxLateness: "3" }, /has no unit/],
  [{ policy: "vlp" }, /no option "policy"/],
])("%j is rejected", async (options, message) => {
  await expect(comparePolicies(`${root}/boards/generic/generic.dts`, options)).rejects.toThrow(message);
});
