import { describe, expect, test } from "vitest";
import { randomFrom } from "../../host/common/random.js";
import { digestOf } from "../../host/node/digest.js";
import { randomNeighbour, randomPoint } from "../../host/tune/moves.js";
import { Objective } from "../../host/tune/objective.js";
import { climb } from "../../host/tune/search.js";
import { mergeShards, parseShardId, readShard, writeShard } from "../../host/tune/shards.js";
import { refusal } from "../support/files.js";

test.each([2, 5, 101])("the thresholds of %i p-states always fall strictly from at most 100 to 0", (count) => {
  const random = randomFrom(count);
  const rates = Array.from({ length: count }, (_, index) => (count - index) * 1e7);
  const space = { parameters: [], tables: [{ rates }], start: { space: 0, values: [] } };
  let point = randomPoint(space, random);
  for (let round = 0; round < 300; round++) {
    const [table] = point.thresholds;
    expect(
      table.every((value, index) => Number.isInteger(value) && value < (table[index - 1] ?? 101)) && table.at(-1) === 0,
      String(table),
    ).toBe(true);
    point = round % 10 === 0 ? randomPoint(space, random) : randomNeighbour(space, point, 0.5, random);
  }
});

test("a climb finds the least energy within the limit, and ignores the hold-out part", async () => {
  const figures = (joules, missed) => ({
    joules,
    missed,
    jobs: 100,
    worstLatenessUs: 0,
    afterStartUp: { missed, worstLatenessUs: 0 },
    runningJoules: joules,
    workDone: 1,
    workInProgress: 0,
  });
  const values = Array.from({ length: 50 }, (_, index) => index);
  const space = {
    parameters: [{ values }, { values }],
    tables: [],
    start: { space: 0, values: [49, 49], thresholds: [] },
  };
  const objective = new Objective([{ seen: figures(99, 0), whole: figures(99, 0) }], undefined);
  const climbWith = (whole) =>
    climb({ spaces: [space], objective, seed: 1, budget: 1600 }, 0, async ({ values: [x, y] }) => [
      { screened: figures(0, 0), seen: figures(x + Math.abs(y - 30), x < 12 ? 1 : 0), whole: figures(whole(x), 0) },
    ]);
  const trials = await climbWith((x) => x);
  expect(objective.best(trials, "seen").point.values).toEqual([12, 30]);
  expect((await climbWith((x) => -x)).map(({ point }) => point)).toEqual(trials.map(({ point }) => point));
});

describe("a shard", () => {
  const search = { seed: 1 };
  const shard = (index, count = 2) => ({
    index,
    count,
    search,
    isInterrupted: false,
    climbs: [{ index: index - 1, trials: [index] }],
  });
  const text = writeShard(shard(1), digestOf);
  const merge = (...shards) =>
    mergeShards(
      shards.map((content, index) => [`f${index}`, content]),
      search,
    );

  test("is read back, and merges in any order", () => {
    expect(merge(shard(2), readShard("a", text, digestOf))).toEqual([1, 2]);
  });

  test.each([
    ["null", "a is not a shard"],
    ["&{/} { };", "a is not a shard"],
    [text.slice(0, 90), "a was cut short or changed"],
    [text.replace('"trials":[1]', '"trials":[7]'), "a was cut short or changed"],
    [text.replace('"format":1', '"format":2'), "a is a shard of format 2, and this release reads 1"],
  ])("is rejected if its file is corrupt or of another format (%#)", (content, message) => {
    expect(refusal(() => readShard("a", content, digestOf)).message).toBe(message);
  });

  test("must be given exactly once, and belong to the same search and shard count as the others", () => {
    expect(refusal(() => merge(shard(1))).message).toBe("the merge lacks 1 shard of 2: 2");
    expect(refusal(() => merge(shard(1), shard(1))).message).toBe("f0 and f1 are both shard 1/2");
    expect(refusal(() => merge(shard(1), shard(2, 3))).message).toBe("f1 is one of 3 shards, and f0 one of 2");
    expect(refusal(() => merge(shard(1), { ...shard(2), search: { seed: 2 } })).message).toBe(
      "f1 belongs to another search: its seed is 2, and here it is 1",
    );
    for (const id of ["0/2", "3/2", "1", "1/0"])
      expect(refusal(() => parseShardId(id)).remedy).toContain("from 1 to N");
  });
});
