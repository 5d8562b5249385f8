// `tune` with real worker threads, and with signals.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { comparePolicies, createSimulation, loadBoard } from "../../host/index.js";
import { CLI, runCli } from "../support/cli.js";
import { scratchFolder } from "../support/files.js";

const SEARCH = "beagleboard --workload video --duration 300ms --budget 40";

test("a user's policy is compared and tuned, and the overlay names its file by a relative path", async () => {
  const cwd = scratchFolder({
    "out/.keep": "",
    "aim.ts": `import { Policy, PState, Sample, Table, Tunable, tunable, Unit } from "downclock/assembly";
      export class Aim extends Policy {
        private aim: Tunable = tunable({ name: "aim", unit: Unit.Percent, min: 10, max: 95, initial: 10 });
        select(sample: Sample, table: Table): PState {
          return table.slowestAtLeast((sample.current.khz * sample.loadPercent) / this.aim.value);
        }
      }`,
  });
  const { best } = (
    await runCli("tune generic -w audio --duration 1s -p aim.ts --budget 12 -j 2 -o out/aim.overlay --json", { cwd })
  ).json();
  expect(best.settings).toMatchObject({ policy: "aim", tunables: { aim: expect.any(Number) }, thresholds: [] });
  const board = loadBoard("generic", { overlays: [`${cwd}/out/aim.overlay`] });
  const { runs } = await comparePolicies(board, { workload: "audio", duration: "1s", policies: [`${cwd}/aim.ts`] });
  expect(runs[1]).toEqual(best.runs[0]);
});

test("one thread and two threads give identical output", async () => {
  const { stdout } = await runCli(`tune ${SEARCH} --jobs 1`);
  expect(stdout).toMatch(/\btuned +on-demand/);
  expect((await runCli(`tune ${SEARCH} --jobs 2`)).stdout).toBe(stdout);
});

test.each([
  ["SIGINT", 130, ["tuned.overlay"]],
  ["SIGTERM", 143, []],
])("after %s, the output file is either a complete overlay or the old file", async (signal, status, changed) => {
  const cwd = scratchFolder();
  writeFileSync(`${cwd}/tuned.overlay`, "old");
  const child = spawn(
    process.execPath,
    [
      CLI,
      ..."tune beagleboard --duration 1s --budget 1000000 --ignore sensitivity -j 1 -o tuned.overlay --force --json".split(
        " ",
      ),
    ],
    { cwd },
  );
  let stdout = "";
  child.stdout.on("data", (chunk) => (stdout += chunk));
  await once(child.stderr, "data");
  child.kill(signal);
  expect((await once(child, "close"))[0]).toBe(status);
  expect(readdirSync(cwd)).toEqual(["tuned.overlay"]);
  if (changed.length === 0) return expect(readFileSync(`${cwd}/tuned.overlay`, "utf8")).toBe("old");
  const { isInterrupted, trials, best } = JSON.parse(stdout);
  expect([isInterrupted, trials > 0]).toEqual([true, true]);
  const board = loadBoard("beagleboard", { overlays: [`${cwd}/tuned.overlay`] });
  expect((await createSimulation(board, { duration: "1s" })).run()).toEqual(best.runs[0]);
});
