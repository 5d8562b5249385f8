import { expect, test } from "vitest";
import { FirmwareAbort } from "../../host/firmware/firmware.js";
import { firstUsersLine, sourceLinesOf } from "../../host/firmware/source-lines.js";
import { runCli } from "../support/cli.js";
import { scratchFolder } from "../support/files.js";

const EMPTY_MAP = JSON.stringify({ version: 3, sources: [], names: [], mappings: "" });

/** The stack of a failed assertion in the file that the compiler calls `compilerName`. */
function stackIn(compilerName: string, shownAs: string) {
  const error = Object.assign(Object.create(FirmwareAbort.prototype), { file: compilerName, line: 3, column: 1 });
  return sourceLinesOf(error, { module: undefined, sourceMap: EMPTY_MAP, displayPath: () => shownAs });
}

test.each(["assembly/drivers/acme/pll.ts", "assembly/pm/idle.ts", "assembly/kernel/mmio.ts", "downclock-mine.ts"])(
  "a user's file at %s is recognised as user code",
  (path) => {
    expect(firstUsersLine(stackIn(`outside/home/kim/downclock/${path}`, path))).toMatchObject({ file: path, line: 3 });
  },
);

test("Downclock's files are not user code, and its register accessors are left out of the stack", () => {
  const stack = stackIn("~lib/downclock/assembly/pm/qos.ts", "assembly/pm/qos.ts");
  expect(stack).toMatchObject([{ file: "assembly/pm/qos.ts" }]);
  expect(firstUsersLine(stack)).toBeUndefined();
  expect(stackIn("~lib/downclock/assembly/kernel/mmio.ts", "assembly/kernel/mmio.ts")).toEqual([]);
  expect(stackIn("~lib/array.ts", "~lib/array.ts")).toEqual([]);
});

test("a bad index is attributed to a policy in the user's own assembly/pm folder", async () => {
  const cwd = scratchFolder({
    "assembly/pm/mine.ts": `import { Policy, PState, Sample, Table } from "downclock/assembly";
export class Mine extends Policy {
  select(sample: Sample, table: Table): PState {
    return table.at(99);
  }
}`,
  });
  const { violations } = (
    await runCli(["run", "generic", "--policy", "./assembly/pm/mine.ts", "--json"], { cwd })
  ).json();
  expect(violations[0].source).toMatch(/^assembly\/pm\/mine\.ts:4:/);
}, 120_000);
