import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { Rng } from "../../host/common/rng.js";
import { execute } from "../../host/console/console.js";
import { commandGenerators } from "../../host/stress/commands.js";
import { Stress } from "../../host/stress/stress.js";
import { stressCaseOf } from "../../host/stress/stress-case.js";
import { runCli } from "../support/cli.js";
import { scratchFile } from "../support/files.js";
import { boot } from "../support/machine.js";
import { BUGS, imageWith, SPIN } from "./planted.js";
import { BOARDS, BYPASS, HEAT } from "./support.js";

function stressOn(options: Parameters<typeof boot>[0], timeoutMs?: number) {
  const machine = boot({ ...options, isWatched: false });
  Object.assign(machine.setup, { onDecision: undefined });
  return new Stress(machine, true, timeoutMs);
}

test.each(BOARDS)("%s passes the first seeds, with and without a thermal zone", (board) => {
  expect(stressOn({ board }).search(1, 12)).toBeUndefined();
  expect(stressOn({ board, overlay: HEAT }).search(13, 8)).toBeUndefined();
});

test("the cases use every key of a sleeping device, and hold only the devices that can be enabled", () => {
  const overlay = `/ { radio { compatible = "downclock,device"; power-microwatt = <9000>; wakeup-latency-us = <700>; };
    flash { compatible = "downclock,device"; idle-power-microwatt = <3>; }; };`;
  const { setup } = boot({ board: "generic", overlay, isWatched: false });
  const target = { ...setup, faults: ["timer-lost"], governors: [] };
  const text = JSON.stringify(Array.from({ length: 30 }, (_, seed) => stressCaseOf(target, seed)));
  for (const key of ["wake", "jitter", "arrivals", "burst", "holds", "every"]) expect(text).toContain(`"${key}":`);
  expect(text).toContain("device radio");
  expect(text).not.toContain("device flash");
  expect(stressOn({ board: "generic", overlay }).search(1, 12)).toBeUndefined();
});

test.each(["beagleboard", "sst"])(
  "each command generator for %s can produce a command that succeeds (`try` would hide failures)",
  (board) => {
    const machine = boot({ board, overlay: HEAT, policy: "userspace", durationNs: 1e12, isWatched: false });
    const rng = new Rng(1);
    const succeeds = (line: string) => {
      try {
        return !!execute(machine, line);
      } catch {
        return false;
      }
    };
    const generators = commandGenerators(machine.setup, ["userspace"]);
    const alwaysFailing = generators.filter(
      (generate) => !Array.from({ length: 12 }, () => generate(rng)).some(succeeds),
    );
    expect(alwaysFailing.map((generate) => generate(rng))).toEqual([]);
  },
);

describe("stress finds a driver bug, and shrinks the case to a workload that reproduces it", () => {
  test.each(BUGS)(
    "$name",
    async (bug) => {
      const { board, rule } = bug;
      const overlay = board === "bcm4908" ? BYPASS : undefined;
      const image = await imageWith(bug);
      const stress = stressOn({ board, overlay, image });
      const seed = stress.search(1, 400);
      expect(seed).toBeDefined();
      const { violation, workload } = stress.minimize(seed);
      expect(violation.rule).toMatch(new RegExp(rule));
      expect(workload).toContain("faults:");
      expect(workload.match(/^ {2}- /gm).length).toBeLessThanOrEqual(5);
      const replay = (options) => boot({ board, overlay, workload, isWatched: false, ...options }).finish().violations;
      expect(replay({ image })).toEqual([violation]);
      expect(replay({})).toEqual([]);
    },
    120_000,
  );
});

test("stress survives a firmware hang, and reports the whole case", async () => {
  const stress = stressOn({ board: SPIN.board, image: await imageWith(SPIN) }, 1500);
  const { violation, workload } = stress.minimize(stress.search(1, 100));
  expect([violation.rule, workload]).toEqual([SPIN.rule, expect.stringContaining("regulator-dead")]);
}, 120_000);

describe("the stress command", () => {
  test.each(["zephyr", "linux"])("passes on a board with no bugs under %s", async (os) => {
    const { status, json } = await runCli(`stress generic --os ${os} --seeds 12 --seed 30 --json`);
    expect([status, json()]).toEqual([0, { format: 1, board: "generic", firstSeed: 30, passed: 12, failure: null }]);
  });

  test("reports the line of a user's policy that fails on a long interval, and a command to reproduce it", async () => {
    const policy = scratchFile(
      "brittle.ts",
      `import { Policy, PState, Sample, Table } from "downclock/assembly";
      export class Brittle extends Policy {
        select(sample: Sample, table: Table): PState {
          return table.at(sample.loadPercent > 90 ? sample.elapsedUs / 20_000 : 0);
        }
      }`,
    );
    const file = scratchFile("failure.yaml", "");
    const { status, stdout } = await runCli(["stress", "generic", "--policy", policy, "-o", file]);
    expect([status, stdout]).toEqual([1, expect.stringMatching(/seed \d+ failed.*brittle\.ts:4/s)]);
    const replay = /to reproduce the failure:\n +downclock (.*)/.exec(stdout)[1];
    expect(readFileSync(file, "utf8")).toMatch(
      /^# downclock run generic --policy brittle.ts --workload failure.yaml$/m,
    );
    expect(await runCli(replay)).toMatchObject({ status: 1, stdout: expect.stringMatching(/brittle\.ts:4/) });
  }, 120_000);
});
