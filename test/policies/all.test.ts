import { describe, expect, test } from "vitest";
import { createSimulation, listBoards, listPolicies, listWorkloads } from "../../host/index.js";
import { checkConformance } from "../../host/testing/index.js";
import { WITHOUT_FLOOR } from "../support/machine.js";

const policies = listPolicies().map(({ name }) => name);
const boards = listBoards();

describe.each(policies)("%s", (policy) => {
  test("passes the conformance suite", async () => {
    const { rules, cost } = await checkConformance(policy);
    expect(rules.length).toBeGreaterThanOrEqual(5);
    expect(cost.worst).toBeGreaterThan(0);
  });

  test.each(boards)("runs every workload on $name with no violation and no error", async (board) => {
    for (const { name: workload } of listWorkloads()) {
      const result = (await createSimulation(board, { policy, workload, duration: "3s" })).run();
      expect(result).toMatchObject({ violations: [], log: { total: 0 }, durationUs: 3e6 });
    }
  });

  test("gives the same result with an onDecision observer", async () => {
    const run = async (watchers) =>
      (await createSimulation("beagleboard", { policy, duration: "2s", ...watchers })).run();
    expect(await run({ onDecision: () => {} })).toEqual(await run({}));
  });
});

test.each(boards)("on $name any policy can take over from any other while running", async (board) => {
  const simulation = await createSimulation(board, { workload: "video", duration: "60s", set: WITHOUT_FLOOR });
  for (const policy of policies.flatMap((first) => policies.flatMap((second) => [first, second]))) {
    simulation.setPolicy(policy);
    simulation.step("10100us");
  }
  simulation.setPolicy("powersave");
  simulation.step("20ms");
  const { violations, log, domains } = simulation.result();
  expect([violations, log.total, domains[0].finalHz]).toEqual([[], 0, domains[0].residency.at(-1).hz]);
});
