import { expect, test } from "vitest";
import { createSimulation, loadBoard } from "../../host/index.js";
import { codeBlocks, readDoc } from "../support/docs.js";
import { root } from "../support/environment.js";

const [, boardName, workload] = /run (\S+) --workload (\S+)$/.exec(JSON.parse(readDoc("package.json")).scripts.start);

test("npm start misses no deadline, and takes less energy than every fixed clock that misses none", async () => {
  const board = loadBoard(boardName);
  const run = async (options = {}) =>
    (await createSimulation(board, { workload: `${root}/${workload}`, ...options })).run();
  const first = await run();
  expect(first.deadlines.missed).toBe(0);

  const fixed = await Promise.all(
    board.domains[0].pstates.map(({ hz }) => run({ policy: "userspace", set: { frequency: `${hz}Hz` } })),
  );
  const onTime = fixed.filter(({ deadlines }) => deadlines.missed === 0);
  expect(onTime).toHaveLength(1);
  expect(first.energy.totalJoules).toBeLessThan(0.95 * onTime[0].energy.totalJoules);
});

test("the first guide shows the command of npm start, and quotes its workload", () => {
  const guide = "docs/guides/first-run.md";
  expect(readDoc(guide)).toContain(`$ npx downclock run ${boardName} --workload ${workload}\n`);
  expect(readDoc(workload)).toContain(codeBlocks(guide, "yaml")[0]);
});
